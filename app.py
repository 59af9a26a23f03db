from planner.ui import frame
from planner.ui.screens import map_page

frame.show("Map", map_page.draw)
