"""How much a traffic or tasks file may hold. Exactly this much is accepted."""

MAX_FILE_BYTES = 2**29
MAX_ROWS = 4_000_000
MAX_VEHICLES = 500_000
MAX_FILES = 50_000
MAX_LINES_ABOVE_HEADER = 100
MAX_ROW_CHARACTERS = 2**16
MAX_TRACK_CHARACTERS = 2**23
"""The length of a line that holds a vehicle's whole track."""
MAX_XML_DEPTH = 16
MAX_TAG_CHARACTERS = 2**20
MAX_SPEED_MPS = 150.0
"""Faster than anything on a road or a railway."""
