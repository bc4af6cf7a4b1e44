"""Which service level earns the most, and what does a level for each location add?"""

import fleetopt as fo

city = fo.synthetic_city()
for per_location in (False, True):
    plan = fo.plan(city, price=6, vehicle_cost=0.2, reposition_cost=25, per_location=per_location)
    print(
        f"{'Own levels' if per_location else 'One level'}: {plan.fleet} vehicles serve "
        f"{plan.served_share:.1%}, {plan.service_level:.1%} at worst, for {plan.profit:.2f} an "
        "hour."
    )
