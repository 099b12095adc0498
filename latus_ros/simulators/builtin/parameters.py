"""The built-in autopilot's parameters: those that each PX4 release has, set as for a field day."""

from latus_ros.flight.px4.releases import Series

_IN_EVERY_RELEASE: dict[str, float] = {
    "MPC_XY_VEL_MAX": 25.0,
    "MPC_Z_VEL_MAX_UP": 8.0,
    "MPC_Z_VEL_MAX_DN": 4.0,
    "COM_OBL_RC_ACT": 5,
    "COM_OF_LOSS_T": 1.0,
    "NAV_RCL_ACT": 1,
    "COM_RCL_EXCEPT": 0,
    "NAV_DLL_ACT": 0,
    "GF_ACTION": 2,
    "COM_LOW_BAT_ACT": 2,
    "COM_ACT_FAIL_ACT": 0,
}


def parameters_of(series: Series) -> dict[str, float]:
    """Written apart from the preflight's table, so that tests compare the two. Above 1.18 is PX4's main."""
    parameters = dict(_IN_EVERY_RELEASE)
    if series >= (1, 15):
        parameters["COM_WIND_MAX_ACT"] = 0
    if series >= (1, 16):
        parameters["COM_POS_LOW_ACT"] = 3
    if series >= (1, 18):
        parameters |= {"MAN_OVERRIDE_SPD": 1.0, "COM_GNSSLOSS_ACT": 0, "COM_ARM_ODID": 0}
    else:
        parameters["COM_RC_OVERRIDE"] = 3
    if series > (1, 18):
        parameters["COM_POS_FS_ACT"] = 0
        parameters |= {f"DAA_LVL_{level}_ACT": 1 for level in ("LOW", "MED", "HIGH", "CRIT")}
    return parameters
