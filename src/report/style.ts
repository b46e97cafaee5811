export const STYLE = `
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --paper: #fff; --room: #e6e9ee;
  --greedy: #b05f14; --lowest: #1f74b8; --lit: #d4145a; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e8ebf0; --soft: #9aa5b4; --paper: #15191f; --room: #2b323c;
    --greedy: #d98a3d; --lowest: #4a9fe0; --lit: #fff; }
}
body { max-width: 1100px; margin: 0 auto; padding: 24px; font: 15px/1.45 system-ui, sans-serif;
  color: var(--ink); background: var(--paper); }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 16px 0 2px; font-size: 17px; }
p { margin: 2px 0 8px; color: var(--soft); }
dfn { font-style: normal; font-weight: 600; color: var(--ink); }
table { width: 100%; margin-bottom: 10px; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 0; border-bottom: 1px solid var(--room); text-align: right; }
th[scope=row] { font-weight: 400; text-align: left; }
input { flex: 1 1 6em; min-width: 0; max-width: 26em; padding: 6px 10px; font: inherit; font-size: 16px; }
input:only-of-type { flex-basis: 16em; }
ol { min-height: 3em; margin: 0; padding-left: 22px; font-size: 13px; overflow-wrap: anywhere; }
code { padding: 0 3px; white-space: pre-wrap; background: var(--room); unicode-bidi: isolate; }
svg { display: block; width: 100%; overflow: visible; }
text { font-size: 13px; fill: var(--soft); }
#verdict { margin-bottom: 0; font-size: 18px; color: var(--ink); }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 380px), 1fr)); gap: 0 40px; }
.terms { padding-top: 4px; font-size: 14px; }
.fields { display: flex; flex-wrap: wrap; gap: 6px 8px; align-items: center; margin: 14px 0 6px; font-weight: 600; }
.fields input { font-weight: 400; }
.trees section { max-width: 640px; }
.greedy { --tone: var(--greedy); }
.lowest { --tone: var(--lowest); }
section.greedy h2, section.lowest h2, b, th[class] { color: var(--tone); }
.room { fill: var(--room); shape-rendering: crispEdges; }
.used { fill: var(--tone); shape-rendering: crispEdges; }
.saved { fill: none; stroke: var(--tone); stroke-dasharray: 5 4; }
.saving { font-size: 15px; fill: var(--tone); text-anchor: middle; }
.tick { font-size: 12px; text-anchor: middle; }
.current { font-weight: 700; fill: var(--ink); text-decoration: underline; }
.path * { fill: none; stroke: var(--lit); stroke-width: 2.5; }
@media (max-width: 480px) {
  body { padding: 16px; }
  h1 { font-size: 22px; }
  text, .saving { font-size: 18px; }
  .tick { font-size: 16px; }
}
`;
