"""What has to stand beside a figure of the flights that one airline sold."""

from collections.abc import Sequence

from knockon.pipelines.common import month_ranges
from knockon.pipelines.lake import FlightFacts, LakeView


def seller_warnings(view: LakeView, months: Sequence[str], sold_as: Sequence[str]) -> list[str]:
    """Name the months whose sources do not say who sold a flight, if the flights are chosen by that."""
    facts = view.manifest.facts(FlightFacts)
    unsold = [month for month in months if month in facts and not facts[month].marketing_carriers]
    if not (sold_as and unsold):
        return []
    return [f"The sources of {month_ranges(unsold)} do not say who sold each flight, so those are left out."]
