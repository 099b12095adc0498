"""Settings of a simulated PX4 whose parameter depends on the release.

Each maps the parameters that can make the setting to their values, with the newest release's first.
A PX4 is given the first of them that it has.
"""

LOGGING_OFF = {
    "SDLOG_BACKEND": 0,  # From 1.17, whose SDLOG_MODE no longer has a value for "off".
    "SDLOG_MODE": -1,
}


def gps_delay(milliseconds: int) -> dict[str, int]:
    """Returns the setting that tells the estimator how old a GPS reading is when it arrives."""
    return {
        "SENS_GPS0_DELAY": milliseconds,  # From 1.18.
        "EKF2_GPS_DELAY": milliseconds,
    }
