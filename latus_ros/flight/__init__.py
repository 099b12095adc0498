"""MAVLink, flight states and airspace."""
