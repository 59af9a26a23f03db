from tests.support.app import stored


def test_a_second_uav_from_its_control_to_playback_and_the_buyers_chart(tab, saved, demo):
    project = saved(demo)
    tab.open(project).unfold("Crews and vans")
    tab.type("UAVs on each van", "2")
    tab.sees("a pilot for each aircraft")
    tab.plan()
    wave = max(stored(project).current_plan.crew_days[0].waves, key=len)  # some fly only one
    tab.ask(f"app.playback.seek({wave[-1].start_s + 200})")
    assert tab.ask("app.state.moving.map((each) => each.number ?? 0)") == [0, 1, 2]
    tab.shoot("two-uavs")
    tab.go("Schedule")
    tab.sees("UAV 2")
    tab.shoot("two-uavs-schedule")
    tab.go("Compare")
    tab.press("Compare the two")
    tab.sees("Total time (h)")
    tab.sees("2 crews, 2 UAVs each")
    tab.shoot("uav-or-crew")
