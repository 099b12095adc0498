"""Guidance and airspace: the path that an aircraft follows, and where it may fly."""
