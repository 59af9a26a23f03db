from planner.ui import frame
from planner.ui.screens import schedule

frame.show("Schedule", schedule.draw)
