// The content security policy has the browser refuse any string that is assigned as HTML, unless
// this passes it. Only Leaflet assigns any: plain labels, and a probe for SVG as it loads.

interface TrustedTypes {
  createPolicy(name: string, rules: { createHTML(text: string): string | null }): unknown;
}

(globalThis as { trustedTypes?: TrustedTypes }).trustedTypes?.createPolicy("default", {
  createHTML: (text) => (!text.includes("<") || text === "<svg/>" ? text : null),
});
