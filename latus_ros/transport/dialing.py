"""Opens connections to the swarm's ports."""

import asyncio
import ssl

from latus_ros.transport.connection import Connection, why_lost
from latus_ros.transport.network import LINK_TIMEOUT_S, Address, Network
from latus_ros.transport.tls import SWARM_NAME


async def dial(
    connection: Connection,
    network: Network,
    address: Address,
    *,
    sender: str | int,
    uav: int,
    tls: ssl.SSLContext | None,
) -> None:
    """Makes the connection, or ends it with the reason. `sender` and `uav` are those of `Network.connect`."""

    async def connect() -> None:
        opened = await network.connect(address, sender, uav)
        network.prepare(opened)
        await asyncio.get_running_loop().create_connection(
            lambda: connection, sock=opened, ssl=tls, server_hostname=SWARM_NAME if tls else None
        )

    try:
        await asyncio.wait_for(connect(), LINK_TIMEOUT_S)
    except ssl.SSLCertVerificationError:
        connection.is_refused_for_good = True
        connection.abort("the port could not prove that it is this swarm's: the keys are another swarm's")
    except ssl.SSLError as error:
        connection.is_refused_for_good = True
        connection.abort(f"TLS failed ({error.reason}); does the swarm have service.keys?")
    except (OSError, asyncio.TimeoutError) as error:
        connection.abort(why_lost(error))
