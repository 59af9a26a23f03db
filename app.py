from planner.ui import frame
from planner.ui.screens import home

frame.show("Map", home.draw)
