// What the checked scripts use of those in assets/map that have no types.
declare function toLine(positions: [number, number][]): L.LatLng[];
declare class App {
  map: L.Map;
  state: { hasDraft: boolean };
  layers: { air: L.Renderer };
  refresh(): void;
}
