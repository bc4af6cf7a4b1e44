"""Drawing figures. `axes` draws each kind with Matplotlib, and `svg` puts that on a page.

The map of van routes appears only on run sheets, where `route_map` lays it out.
"""
