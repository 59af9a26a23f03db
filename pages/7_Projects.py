from planner.ui import frame
from planner.ui.screens import projects

frame.show("Projects", projects.draw)
