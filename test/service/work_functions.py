"""Users' functions, good and faulty, for the tests of real work."""

import os
import signal
import threading
import time
import zlib
from pathlib import Path

kept = []
loaded = {}


def set_up(word="", wait_for=""):
    while wait_for and not Path(wait_for).exists():
        time.sleep(0.01)
    if word == "fail":
        raise RuntimeError("no model")
    loaded["word"] = word
    loaded["times"] = loaded.get("times", 0) + 1


def _fork(child):
    if not (pid := os.fork()):
        child()
    return str(pid).encode()


def _hang():
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    Path("hanging").write_text(str(os.getpid()))
    time.sleep(600)


def _fork_and_die():
    Path("child").write_bytes(_fork(lambda: time.sleep(600)))
    os._exit(3)


def _leak_threads():
    for _ in range(100):
        threading.Thread(target=time.sleep, args=(600,), daemon=True).start()


def _run_away():
    for _ in range(40):
        kept.append(b"x" * 5_000_000)
    time.sleep(600)


def _burn():
    until = time.process_time() + 0.02
    while time.process_time() < until:
        pass


_ACTIONS = {
    b"pid": lambda: str(os.getpid()).encode(),
    b"loaded": lambda: f"{loaded['word']} {loaded['times']}".encode(),
    b"raise": lambda: 1 / 0,
    b"exit": lambda: exit(1),
    b"text": str,
    b"die": lambda: os.kill(os.getpid(), signal.SIGSEGV),
    b"hang": _hang,
    b"fork and sleep": lambda: _fork(lambda: time.sleep(600)),
    b"fork and return": lambda: _fork(lambda: None),
    b"fork and die": _fork_and_die,
    b"leak memory": lambda: kept.append(b"x" * 30_000_000),
    b"leak files": lambda: kept.extend(os.open(os.devnull, os.O_RDONLY) for _ in range(300)),
    b"leak threads": _leak_threads,
    b"run away": _run_away,
    b"burn": _burn,
    b"sleep": lambda: time.sleep(0.05),
}


def act(payload):
    """Does what the payload says. Any other payload comes back reversed."""
    return _ACTIONS[payload]() if payload in _ACTIONS else payload[::-1]


def span(payload, start, end):
    return f"{start:g}-{end:g}".encode()


def upper(payload):
    return payload.upper()


def cut(payload, ratio):
    if payload == b"bad split":
        return payload
    return payload[: round(ratio * len(payload))], payload[round(ratio * len(payload)) :]


def join(first, second):
    return first + b"|" + second


FRAME_BYTES = 20_000


def frame(payload):
    """Takes 18 ms, or 40 times that on the aircraft that the file `slow` names."""
    slow = Path("slow")
    is_slow = slow.exists() and slow.read_text() == os.environ["LATUS_AIRCRAFT"]
    time.sleep(0.72 if is_slow else 0.018)


def bulk(payload):
    time.sleep(0.06)


def frames(payload):
    """Takes 25 ms for each frame of a batch, and returns each one's checksum."""
    starts = range(0, len(payload), FRAME_BYTES)
    time.sleep(0.025 * len(starts))
    return b"".join(zlib.crc32(payload[start : start + FRAME_BYTES]).to_bytes(4, "big") for start in starts)


def split_frames(payload, ratio):
    at = round(ratio * len(payload) / FRAME_BYTES) * FRAME_BYTES
    return payload[:at], payload[at:]


def merge_frames(first, second):
    return first + second


def nothing_to_do(payload):
    pass
