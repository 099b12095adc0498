"""What nodes say: messages, topics and their wire form."""
