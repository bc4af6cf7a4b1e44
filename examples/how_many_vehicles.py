"""How many vehicles do I need, and which moves?"""

import fleetopt as fo

city = fo.synthetic_city()  # or fo.read_trips("trips.csv")
for level in (0.8, 0.9, 0.95):
    print(f"{level:.0%} everywhere takes {fo.plan(city, service_level=level).fleet} vehicles.")

for move in fo.plan(city, service_level=0.9).moves[:5]:
    print(f"Move {24 * move.move_rate:.0f} a day from {move.origin} to {move.destination}.")
