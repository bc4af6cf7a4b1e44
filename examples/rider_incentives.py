"""Where is it worth paying riders to leave a vehicle?"""

import fleetopt as fo

city = fo.synthetic_city()
prices = fo.reposition(city, reposition_cost=25).prices
ranked = sorted(prices, key=prices.__getitem__)
for node in ranked[:3] + ranked[-3:]:
    effect = "costs" if prices[node] > 0 else "saves"
    print(
        f"A vehicle left at {city.nodes[node]['name']} {effect} {abs(prices[node]):.2f} in moves."
    )
