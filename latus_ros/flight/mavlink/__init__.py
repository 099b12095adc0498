"""MAVLink transport: ports, framing, signing and message rates."""
