"""Copies a bag as another recorder would have written it."""

from rosbags.rosbag2 import CompressionFormat, Reader, StoragePlugin, Writer

from latus_ros.bags.cdr import Cdr


def messages_of(bag):
    """Each as topic, type, time in ns and bytes."""
    with Reader(bag) as reader:
        return [(old.topic, old.msgtype, time_ns, data) for old, time_ns, data in reader.messages()]


def write_bag(target, messages, version=9, storage=StoragePlugin.SQLITE3, mode=None):
    store = Cdr().store
    writer = Writer(target, version=version, storage_plugin=storage)
    if mode:
        writer.set_compression(mode, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, type_name, time_ns, data in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, type_name, typestore=store)
            writer.write(connections[topic], time_ns, data)
