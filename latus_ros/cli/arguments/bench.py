"""The options of `latus bench` and `latus autopilot`, the trials that need no aircraft."""

from latus_ros.cli.arguments.common import POLICY_HELP, AddCommand, add_json_option


def add_commands(command: AddCommand) -> None:
    bench = command("bench", "time the router and the solvers, or with --live a flying swarm from outside")
    add = bench.add_argument
    add("--live", action="store_true", help="fly, and time tasks from another process on its own clock")
    add(
        "--links",
        nargs="?",
        const="all",
        metavar="ROW,...",
        help="measure real links from cars, in network namespaces: one-car, three-cars, "
        "idle-connections, slow-link, overload, loss, high-cut-off, clocks, emulated, small-tasks "
        "(all of these), or cameras, which takes 20 minutes",
    )
    add("--tls", action="store_true", help="with --links: make keys, and require them")
    add("scenario", nargs="?", metavar="SCENARIO.yaml", help="to fly, and to draw tasks from (small_tasks)")
    add("--rates", default="100,300,1000,3000", metavar="HZ,...", help="tasks a second (%(default)s)")
    add("--seconds", metavar="S", help="at each rate (10), or of each row of --links")
    add("--policy", metavar="P", help=POLICY_HELP)
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any scenario key")
    add("--watch", metavar="PORT", help="serve the live page too, to see what it costs")
    add_json_option(bench)

    autopilot = command("autopilot", "stand in for a real autopilot, to rehearse an external scenario")
    add = autopilot.add_argument
    add("scenario", metavar="SCENARIO.yaml", help="the one that `latus swarm` is given")
    add("--aircraft", required=True, metavar="uavN,...", help="whose autopilot to be, behind its url")
    add("--url", metavar="URL", help="open this instead, such as the other end of a serial cable")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any scenario key")
