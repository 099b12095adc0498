"""The service on real and emulated links, where payloads go straight to the aircraft."""
