// The bar that picks a day, and plays it back.
"use strict";

const PLAYBACK_SPEED = 240;

/** Where something is that follows these timed legs, and waits between them. */
function positionAt(legs, seconds) {
  const leg = legs.findLast((each) => each.start_s <= seconds) ?? legs[0];
  const steps = leg.points.slice(1).map((point, index) => point.distanceTo(leg.points[index]));
  const share = Math.min(Math.max((seconds - leg.start_s) / (leg.end_s - leg.start_s || 1), 0), 1);
  let left = share * steps.reduce((sum, step) => sum + step, 0);
  for (const [index, step] of steps.entries()) {
    if (left < step) {
      const [from, to] = leg.points.slice(index);
      return L.latLng(
        from.lat + ((to.lat - from.lat) * left) / step,
        from.lng + ((to.lng - from.lng) * left) / step,
      );
    }
    left -= step;
  }
  return leg.points.at(-1);
}

class Playback {
  constructor(app) {
    this.app = app;
    this.bar = app.panel("playback");
    this.days = element("select", "", this.bar);
    this.days.ariaLabel = "Day shown";
    this.days.onchange = () => app.focusOn({ route: +this.days.value || null }, true);
    this.button = element("button", "", this.bar);
    this.button.onclick = () => (this.playing ? this.pause() : this.play());
    this.slider = Object.assign(element("input", "", this.bar), {
      type: "range",
      min: 0,
      step: "any",
      ariaLabel: "Time",
    });
    this.slider.oninput = () => this.seek(+this.slider.value);
    this.clock = element("output", "", this.bar);
  }

  get day() {
    const { plan, focus } = this.app.state;
    return plan?.days.find((day) => day.route === focus.route) ?? plan?.days[0];
  }

  reset() {
    const { state } = this.app;
    this.pause();
    state.moving = [];
    this.bar.hidden = !this.day;
    if (!this.day) return;
    this.days.replaceChildren(
      new Option("All days", 0),
      ...state.plan.days.map((day) => new Option(day.label, day.route)),
    );
    this.days.value = state.focus.route ?? 0;
    this.days.hidden = state.plan.days.length === 1;
    this.slider.max = this.day.duration_s;
    this.slider.value =
      this.day.sorties.find((sortie) => sortie.number === state.focus.sortie)?.start_s ?? 0;
    this.showClock(+this.slider.value);
  }

  play() {
    if (+this.slider.value >= this.day.duration_s - 1) this.slider.value = 0;
    let last = performance.now();
    const tick = (now) => {
      this.seek(
        Math.min(
          +this.slider.value + (PLAYBACK_SPEED * Math.max(now - last, 0)) / 1000,
          this.day.duration_s,
        ),
      );
      last = now;
      if (+this.slider.value < this.day.duration_s - 0.01)
        this.playing = requestAnimationFrame(tick);
      else this.pause();
    };
    this.playing = requestAnimationFrame(tick);
    this.button.textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = null;
    this.button.textContent = "Play";
  }

  seek(seconds) {
    const { day, app } = this;
    this.slider.value = seconds;
    this.showClock(seconds);
    const van = day.drives.length ? positionAt(day.drives, seconds) : day.sorties[0].points[0];
    const flying = day.sorties.filter(
      (sortie) => sortie.start_s <= seconds && seconds < sortie.end_s,
    );
    const { uavs } = app.state.plan;
    const aircraft = Array.from({ length: uavs }, (_, index) => {
      const sortie = flying.find(({ uav }) => uav === index + 1);
      const latLng = sortie ? positionAt(sortie.legs, seconds) : van;
      return { kind: "UAV", latLng, number: uavs > 1 && sortie ? sortie.uav : null };
    });
    app.state.moving = [{ kind: "Van", latLng: van }, ...aircraft];
    app.markers.redraw();
  }

  showClock(seconds) {
    this.clock.textContent = new Date((this.day.clock_s + seconds) * 1000)
      .toISOString()
      .slice(11, 16);
  }
}
