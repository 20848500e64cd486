"""Getting to one logger on a line that may have others, and routers."""

from contextlib import suppress

from station.loggers.pakbus.commands import Commands
from station.loggers.pakbus.exchange import Exchange, Unanswered
from station.loggers.pakbus.messages import Kind, PakBusError, pack_span

_ROUTED_TRIES = 2
_MOST_NEIGHBOURS = 8  # to try, so that a crowded line does not take for ever


class Absent(Unanswered):
    """The logger does not answer, but others do."""

    def __init__(self, address: int, others: list[int]) -> None:
        super().__init__(
            f"the logger at PakBus address {address} does not answer, but a device at {_listed(others)} does. "
            "If that is the logger, set [logger] pakbus_address. If the logger is behind it, turn on its Is Router "
            "setting. Else check the logger's power and cable"
        )
        self.others = others


class Crowded(PakBusError):
    def __init__(self, serials: dict[int, str]) -> None:
        found = "; ".join(f"address {address}, serial number {serial or '?'}" for address, serial in serials.items())
        super().__init__(
            f"several loggers answer on this line ({found}): "
            "name this station's as [logger] pakbus_address, or with `init --pakbus-address`"
        )


def greet(exchange: Exchange, address: int) -> None:
    """Directly, or else through whichever neighbour passes our packets on."""
    exchange.address = address
    try:
        exchange.greet()
    except Unanswered:
        others = [] if exchange.router else [each for each in exchange.roll_call(insist=False) if each != address]
        if not others:
            raise
        if not any(_routes(exchange, router) for router in others[:_MOST_NEIGHBOURS]):
            exchange.router = None
            raise Absent(address, others) from None


def serial_numbers(exchange: Exchange, commands: Commands, addresses: list[int]) -> dict[int, str]:
    """By address; blank for a device that won't say."""
    found = dict.fromkeys(addresses, "")
    for exchange.address in addresses[:_MOST_NEIGHBOURS]:
        with suppress(PakBusError):
            exchange.greet()
            found[exchange.address] = commands.program().serial
            exchange.leave()
    return found


def _routes(exchange: Exchange, router: int) -> bool:
    exchange.router = router
    for _ in range(_ROUTED_TRIES):
        with suppress(Unanswered):
            exchange.greet()
            exchange.ask(Kind.CLOCK, lambda _: bytes(2) + pack_span(0), once=True)  # even a refusal is an answer
            return True
    return False


def _listed(addresses: list[int]) -> str:
    return f"address{'es' * (len(addresses) > 1)} {', '.join(map(str, addresses))}"
