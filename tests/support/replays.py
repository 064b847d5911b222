"""A replay of flown days that shares nothing with the product's: it follows each aircraft by the clock."""


def replay_by_clock(legs, shift=None, turn=None, faster=None):
    """Give each leg's spill-over by its id, from rows of `legs`. The changes are minutes by id."""
    spillover, landed = {}, {}
    for leg in legs.sort("scheduled_departure_utc", "flight_id").to_dicts():
        name, aircraft, observed = leg["flight_id"], (leg["carrier"], leg["tail_number"]), leg["spillover_minutes"]
        was_due = leg["scheduled_departure_utc"].timestamp() / 60
        due = was_due + (shift or {}).get(name, 0)
        if leg["link"] == "linked" and aircraft in landed:
            really, now = landed[aircraft]
            ready = now + min(leg["min_turn_minutes"], was_due + observed - really)
        else:
            ready = was_due + observed if observed else -1
        spillover[name] = max(0, ready - (turn or {}).get(name, 0) - due)
        own = leg["scheduled_block_minutes"] + leg["arrival_delay_minutes"] - observed
        landed[aircraft] = was_due + observed + own, due + spillover[name] + own - (faster or {}).get(name, 0)
    return spillover
