"""Emulated radio links: real TCP connections that the kernel slows to the channel model's rates."""
