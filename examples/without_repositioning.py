"""What happens if nobody moves any vehicles?"""

import fleetopt as fo

print(fo.evaluate(fo.synthetic_city(), 400, service_level=0.9))
