// The routes of a search that is still running. The server rewrites one file, and this polls it.
/* global L, toLine */
/* exported DraftLayer */
"use strict";

const DRAFT_EVERY_MS = 200;

class DraftLayer {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.group = L.layerGroup().addTo(app.map);
    this.text = "";
    /** @type {string | null} */
    this.address = null;
  }

  /** @param {string | null} address Null once the search has ended. */
  async follow(address) {
    if (address === this.address) return;
    this.address = address;
    this.draw("");
    while (address && address === this.address) {
      const text = await fetch(address, { cache: "no-store" }).then(
        (answer) => (answer.ok ? answer.text() : ""),
        () => "",
      );
      if (address === this.address) this.draw(text);
      await new Promise((wake) => setTimeout(wake, DRAFT_EVERY_MS));
    }
  }

  /** @param {string} text */
  draw(text) {
    if (text === this.text) return;
    const { state, layers } = this.app;
    this.text = text;
    this.group.clearLayers();
    for (const { colour, lines } of text ? JSON.parse(text) : []) {
      const style = { renderer: layers.air, color: colour, weight: 2.5, interactive: false };
      L.polyline(lines.map(toLine), style).addTo(this.group);
    }
    state.hasDraft = Boolean(text);
    this.app.refresh();
  }
}
