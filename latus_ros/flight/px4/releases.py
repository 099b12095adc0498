"""The releases of PX4 that are known, and what each one's parameters mean for safety.

The values are from the sources of 1.14.3, 1.15.4, 1.16.2, 1.17.0, 1.18 before its release, and the main
branch of 2026-08-13. To add a release, compare its parameters with these tables and raise `NEWEST_SERIES`.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4.definitions import HOLD_ON_OFFBOARD_LOSS

Series = tuple[int, int]
"""A major and a minor version."""

OLDEST_SERIES: Series = (1, 14)
"""Before it, the failsafe parameters had other values and meanings."""
NEWEST_SERIES: Series = (1, 18)
AFTER_NEWEST: Series = (1, 19)
"""Stands for the main branch, whose changes may be in any release from the newest on."""
SIGNS_FROM: Series = (1, 18)
RC_LOSS_HOLD_LASTS_FROM: Series = (1, 16)
"""From this series, a Hold for lost RC lasts until someone changes the mode, even if the RC is back."""


@dataclass(frozen=True)
class Release:
    """The version that an autopilot reports."""

    major: int
    minor: int
    patch: int = 0
    maturity: int = mavlink.FIRMWARE_VERSION_TYPE_OFFICIAL
    """A FIRMWARE_VERSION_TYPE."""

    @classmethod
    def from_wire(cls, flight_sw_version: int) -> "Release":
        return cls(*flight_sw_version.to_bytes(4, "big"))

    def to_wire(self) -> int:
        return int.from_bytes(bytes((self.major, self.minor, self.patch, self.maturity)), "big")

    @property
    def series(self) -> Series:
        return self.major, self.minor

    @property
    def has_known_parameters(self) -> bool:
        """False for a development build too, whose version is only that of the last tag before it."""
        is_known = OLDEST_SERIES <= self.series <= NEWEST_SERIES
        return is_known and self.maturity >= mavlink.FIRMWARE_VERSION_TYPE_BETA

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}.{self.patch}"


UNKNOWN_RELEASE = Release(0, 0, 0, mavlink.FIRMWARE_VERSION_TYPE_DEV)


@dataclass(frozen=True)
class Between:
    """The finite numbers from `low` to `high`, inclusive."""

    low: float = -math.inf
    high: float = math.inf

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and math.isfinite(value) and self.low <= value <= self.high


Values = Container[float]


@dataclass(frozen=True)
class Parameter:
    """A parameter that the preflight reads. A value that is in none of its lists refuses the start."""

    name: str
    check: str
    """The preflight check that it belongs to."""
    advice: str
    """The value to set."""
    safe: Values
    warns: Mapping[str, Values] = field(default_factory=dict)
    """By their effect."""
    refuses: Mapping[str, Values] = field(default_factory=dict)
    """By their effect."""
    values_since: Mapping[float, Series] = field(default_factory=dict)
    """The values that are newer than the parameter."""
    since: Series = OLDEST_SERIES
    until: Series | None = None
    """The first series without it."""

    def is_in(self, series: Series) -> bool:
        return self.since <= series and (self.until is None or series < self.until)

    def is_required_of(self, release: Release) -> bool:
        """Whether that release is certain to have it."""
        if release.has_known_parameters:
            return self.is_in(release.series)
        return self.since == OLDEST_SERIES and self.until is None

    def may_be_in(self, release: Release) -> bool:
        """Whether it is worth asking that release for. The newest was still changing when it was read."""
        is_settled = release.has_known_parameters and release.series < NEWEST_SERIES
        return self.is_in(release.series) or not is_settled


_BLIND_RETURN = "it returns, and knows nothing of the other aircraft"
_POSITIVE = Between(low=1e-3)

STICK_OVERRIDES = (
    Parameter(
        name="COM_RC_OVERRIDE",
        check="parameters",
        advice="3",
        safe=(3,),
        warns={"the sticks do not always take it over": (0, 1, 2)},
        until=(1, 18),
    ),
    Parameter(
        name="MAN_OVERRIDE_SPD",
        check="parameters",
        advice="1",
        safe=Between(0, 10),
        warns={"the sticks do not take it over": Between(high=0)},
        since=(1, 18),
    ),
)
"""Every release has one of these."""

PARAMETERS = (
    Parameter(name="MPC_XY_VEL_MAX", check="parameters", advice="its top speed", safe=Between(low=0)),
    Parameter(name="MPC_Z_VEL_MAX_UP", check="parameters", advice="its top rate of climb", safe=_POSITIVE),
    Parameter(name="MPC_Z_VEL_MAX_DN", check="parameters", advice="its top rate of descent", safe=_POSITIVE),
    Parameter(
        name="COM_OBL_RC_ACT",
        check="link_loss",
        advice=f"{HOLD_ON_OFFBOARD_LOSS} (hold)",
        safe=(4, HOLD_ON_OFFBOARD_LOSS),
        warns={f"without setpoints {_BLIND_RETURN}": (3,)},
        refuses={"without setpoints its motors stop": (6, 7), "without setpoints it may sink": (0, 1, 2)},
    ),
    Parameter(
        name="COM_OF_LOSS_T",
        check="link_loss",
        advice="1",
        safe=Between(0.5, 2),
        warns={"a few lost setpoints start a failsafe": Between(0, 0.5)},
        refuses={"it flies on for that many seconds without setpoints": Between(low=2)},
    ),
    Parameter(
        name="NAV_RCL_ACT",
        check="rc_loss",
        advice="1 (hold)",
        safe=(1, 3),
        warns={f"without RC {_BLIND_RETURN}": (2,), "without RC it flies on with the swarm": (7,)},
        refuses={"without RC its motors stop": (5, 6)},
        values_since={7: (1, 18)},
    ),
    Parameter(
        name="COM_RCL_EXCEPT",
        check="rc_loss",
        advice="0",
        # Five bits, one for each kind of mode in which lost RC is ignored. That of value 4 is OFFBOARD's.
        safe=[bits for bits in range(32) if not bits & 4],
        warns={"without RC it flies on with the swarm": [bits for bits in range(32) if bits & 4]},
    ),
    Parameter(
        name="NAV_DLL_ACT",
        check="failsafes",
        advice="0",
        safe=(0, 1, 3),
        warns={f"without a ground station {_BLIND_RETURN}": (2,)},
        refuses={"without a ground station its motors stop": (5, 6)},
    ),
    Parameter(
        name="GF_ACTION",
        check="failsafes",
        advice="2 (hold)",
        safe=(0, 1, 2, 3, 5),
        refuses={"at PX4's own fence its motors stop": (4,)},
    ),
    Parameter(
        name="COM_LOW_BAT_ACT",
        check="failsafes",
        advice="2 (land)",
        safe=(2, 3),
        warns={"left to hold, it flies until it falls": (0,)},
        refuses={"on an empty battery its motors stop": (4,)},
    ),
    Parameter(
        name="COM_ACT_FAIL_ACT",
        check="failsafes",
        advice="2 (land)",
        safe=(0, 1, 2, 3),
        refuses={"when one motor fails its motors stop": (4,)},
    ),
    *STICK_OVERRIDES,
    Parameter(
        name="COM_WIND_MAX_ACT",
        check="failsafes",
        advice="5 (land)",
        safe=(0, 1, 2, 3, 5),
        refuses={"in a strong wind its motors stop": (4,)},
        since=(1, 15),
    ),
    Parameter(
        name="COM_POS_LOW_ACT",
        check="failsafes",
        advice="5 (land)",
        safe=(0, 1, 2, 3, 5),
        refuses={"on an inaccurate position its motors stop": (4,)},
        since=(1, 16),
    ),
    Parameter(
        name="COM_GNSSLOSS_ACT",
        check="failsafes",
        advice="2 (land)",
        safe=(0, 1, 2),
        refuses={"without GNSS its motors stop": (3,)},
        since=(1, 18),
    ),
    Parameter(
        name="COM_ARM_ODID",
        check="failsafes",
        advice="4 (land)",
        safe=(0, 1, 2, 3, 4),
        refuses={"without Remote ID its motors stop": (5,)},
        since=(1, 18),  # It is older, but until then it only prevents arming.
    ),
    Parameter(
        name="COM_POS_FS_ACT",
        check="failsafes",
        advice="0 (descend)",
        safe=(0,),
        refuses={"without a position its motors stop": (1,)},
        since=AFTER_NEWEST,
    ),
    *(
        Parameter(
            name=f"DAA_LVL_{level}_ACT",
            check="failsafes",
            advice="1 (warn)",
            safe=(0, 1, 2, 3, 4),
            refuses={"near other air traffic its motors stop": (5,)},
            since=AFTER_NEWEST,
        )
        for level in ("LOW", "MED", "HIGH", "CRIT")
    ),
)
