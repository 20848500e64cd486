"""Whether a file is of this station, where its header gives a place."""

from collections.abc import Sequence

from gateway.system import files
from gateway.system.errors import Failure
from gateway.system.members import Member
from station.core.references import Place, distance_km
from station.core.site import Site
from station.formats.files import Description

_SAME_KM = 1
_ROUNDING_KM = 5
_ANOTHER_KM = 20  # INMET's nearest stations are some 25 km apart


def check_place(member: Member, site: Site, section: str = "[station]") -> str:
    """Refuses another station's file. Gives a warning where it is more likely the settings that are off."""
    stated, here = files.describe(member), (site.latitude_deg, site.longitude_deg)
    if not (place := _place(stated)) or (away_km := distance_km(here, place)) <= _ROUNDING_KM:
        return ""
    name = f"{stated['name']}, " if "name" in stated else ""
    where = f"{name}latitude {place[0]:.3f}, longitude {place[1]:.3f}"
    fact = f"its header places it at {where}: {away_km:.0f} km from this station"
    if distance_km((abs(here[0]), abs(here[1])), (abs(place[0]), abs(place[1]))) > _ANOTHER_KM:
        raise Failure(
            f"{member.label}: {fact}. It seems to be another station's file, so nothing of it was stored. "
            f"If it is this station's, mend {section} latitude and longitude, or import it with --any-place"
        )
    return f"{fact}. Check {section} latitude and longitude, and their signs"


def of_one_station(members: Sequence[Member], here: Place | None) -> list[Member]:
    """A zip archive may hold a whole network: then only the files of the station nearest to here."""
    places = [_place(files.describe(member)) for member in members] if len(members) > 1 else []
    known = [place for place in places if place]
    if all(distance_km(known[0], place) <= _SAME_KM for place in known):
        return list(members)
    if here is None:
        raise Failure("it holds the files of several stations: give the --latitude and --longitude of yours")
    nearest = min(known, key=lambda place: distance_km(here, place))
    return [
        each for each, place in zip(members, places, strict=True) if place and distance_km(nearest, place) <= _SAME_KM
    ]


def _place(stated: Description) -> Place | None:
    return (stated["latitude"], stated["longitude"]) if "latitude" in stated and "longitude" in stated else None
