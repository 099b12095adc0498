"""Each kind of file, opened as rows of text cells."""
