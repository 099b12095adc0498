"""Thin rclpy wrappers, and the processes that host them."""
