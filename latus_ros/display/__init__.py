"""What people look at: the live page, the report and the terminal's summary."""
