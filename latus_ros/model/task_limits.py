"""What a task must be like to be accepted."""

MAX_PAYLOAD_BYTES = 2**22
MAX_VEHICLE_ID_LENGTH = 128
RANGES = {"bits": (1.0, 1e11), "cycles_per_bit": (1e-3, 1e6), "deadline_s": (1e-6, 1e6)}
