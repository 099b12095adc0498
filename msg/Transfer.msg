# How a payload's way to one aircraft went, on that aircraft's own clock.

uint64 ticket
uint16 attempt
uint64 size_bytes             # bytes that came since this transfer was last reported
float64 duration_s            # s of the link's time that they took
string error                  # empty, or why the payload will never be whole
