export const STYLE = `
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --paper: #fff; --room: #e6e9ee;
  --greedy: #c9772b; --lowest: #1f74b8; --lit: #d4145a; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e8ebf0; --soft: #9aa5b4; --paper: #15191f; --room: #2b323c; --lowest: #4a9fe0; --lit: #ff5c93; }
}
body { max-width: 1100px; margin: 0 auto; padding: 24px; font: 15px/1.45 system-ui, sans-serif;
  color: var(--ink); background: var(--paper); }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 16px 0 2px; font-size: 17px; }
p { margin: 2px 0 8px; color: var(--soft); }
input { box-sizing: border-box; width: min(100%, 26em); margin-left: 8px; padding: 6px 10px; font: inherit; }
ol { min-height: 3em; margin: 0; padding-left: 22px; font-size: 13px; overflow-wrap: anywhere; }
code { padding: 0 3px; white-space: pre-wrap; background: var(--room); unicode-bidi: isolate; }
svg { display: block; width: 100%; overflow: visible; }
text { font-size: 13px; fill: var(--soft); }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 380px), 1fr)); gap: 0 40px; }
.greedy { --tone: var(--greedy); }
.lowest { --tone: var(--lowest); }
section.greedy h2, section.lowest h2, b { color: var(--tone); }
.room { fill: var(--room); shape-rendering: crispEdges; }
.used { fill: var(--tone); shape-rendering: crispEdges; }
.saved { fill: none; stroke: var(--tone); stroke-dasharray: 5 4; }
.saving { font-size: 15px; fill: var(--tone); text-anchor: middle; }
.tick { font-size: 10.5px; text-anchor: middle; }
.current { font-weight: 700; fill: var(--ink); text-decoration: underline; }
.path * { fill: none; stroke: var(--lit); stroke-width: 2.5; }
`;
