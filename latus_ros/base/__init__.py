"""What knows nothing of LATUS: the user-facing error, files, text, validation and geodesy."""
