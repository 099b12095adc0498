"""Thin rclpy wrappers, and the only importers of rclpy."""
