"""Will the plan hold under random demand, and on a log with rush hours?"""

from pathlib import Path
from tempfile import TemporaryDirectory

import fleetopt as fo

plan = fo.plan(fo.synthetic_city(12), service_level=0.8)
print(fo.simulate(plan, seed=1), end="\n\n")
with TemporaryDirectory() as folder:
    log = fo.synthetic_trips(Path(folder) / "june.csv", locations=12)
    print(fo.replay(plan, log))
