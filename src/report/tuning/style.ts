/** What the page of `tune` adds to the report's style. */
export const TUNING_STYLE = `
body { padding-bottom: 200px; }
h2::first-letter { text-transform: uppercase; }
h3 { margin: 0; font-size: 16px; }
.designs { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 300px), 1fr)); gap: 0 28px; }
.designs section { display: grid; grid-row: span 3; grid-template-rows: subgrid; max-width: 520px; }
.designs section > p { font-size: 13px; }
.plots { position: relative; }
.plots text { font-size: 11px; }
.plots .figure { font-size: 13px; font-weight: 600; fill: var(--ink); }
.value { text-anchor: end; }
.grid { stroke: var(--room); }
polyline { fill: none; stroke: var(--tone); stroke-width: 1.5; }
circle, .smallest path { fill: var(--tone); }
.smallest text { font-weight: 700; fill: var(--tone); text-anchor: middle; }
.plots input { position: absolute; top: 0; width: 1px; height: 100%; margin: 0; opacity: 0; }
.plots label { position: absolute; top: 0; height: 100%; cursor: pointer; }
.plots label::before, .answer::after { content: ''; position: absolute; left: var(--at); top: 20px; bottom: 20px; translate: -50%; }
.plots label:hover::before, :checked + label::before { width: 9px; background: var(--soft); opacity: .2; }
:focus-visible + label::before { outline: 2px solid var(--ink); opacity: .5; }
.answer::after { border-left: 1.5px solid var(--lit); }
.answer span { position: absolute; left: var(--at); font-size: 13px; font-weight: 700; color: var(--lit); }
.details { display: none; position: fixed; z-index: 1; inset: auto 0 0; max-height: 45vh; overflow: auto;
  padding: 10px max(24px, 50vw - 550px); grid-template-columns: 1fr 340px; gap: 0 40px; font-size: 14px;
  background: var(--paper); border-top: 1px solid var(--soft); }
:checked + label + .details, label:hover + .details { display: grid; }
.designs:has(label:hover) label:not(:hover) + .details { display: none; }
.details table { margin: 0; }
.details th, .details td { padding: 1px 0; }
.details code { display: block; padding: 6px 8px; overflow-wrap: anywhere; user-select: all; }
@media (max-width: 700px) {
  body { padding-bottom: 45vh; }
  .details { grid-template-columns: 1fr; padding: 8px 16px; font-size: 13px; line-height: 1.3; }
}
`;
