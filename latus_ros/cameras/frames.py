"""Frames for the built-in vehicles to send, cut from the photographs that scikit-image installs."""

import io
from collections.abc import Iterator
from importlib.resources import files

from latus_ros.cameras import require

PHOTOGRAPHS = ("motorcycle_left.png", "motorcycle_right.png", "chelsea.png", "coffee.png", "rocket.jpg")
_SIZE = (640, 480)
_VIEWS = 4


def sample_frames() -> Iterator[bytes]:
    """Yields JPEG files of 640 by 480 pixels: each photograph, as a camera that zooms in would see it."""
    require("PIL", "skimage")
    from PIL import Image, ImageOps

    for name in PHOTOGRAPHS:
        photograph = Image.open(io.BytesIO((files("skimage") / "data" / name).read_bytes())).convert("RGB")
        for view in range(_VIEWS):
            frame = io.BytesIO()
            ImageOps.fit(photograph, _SIZE, bleed=0.03 * view).save(frame, "JPEG", quality=85)
            yield frame.getvalue()
