"""I own 200 vehicles. What is the best I can do, and what does an equity floor cost?"""

import fleetopt as fo

city = fo.synthetic_city()
for floor in (0.0, 0.75, 0.9):
    try:
        plan = fo.plan(city, max_fleet=200, floor=floor)
        print(
            f"Floor {floor:.0%}: {plan.served_share:.1%} served, {plan.service_level:.1%} at worst."
        )
    except fo.InfeasibleError as conflict:
        print(conflict)
