import { createHash } from 'node:crypto';
import { APP } from './browser/app.ts';
import { DOM } from './browser/dom.ts';
import { MARKUP } from './browser/markup.ts';
import { PANELS } from './browser/panels.ts';
import { STYLE } from './browser/style.ts';
import { WATERFALL } from './browser/waterfall.ts';

/**
 * The page is the same for everyone and holds no data. Its script is kept as text, so that no
 * bundler rewrites it and no file is read.
 */
export function renderPage(): { html: string; policy: string } {
  const script = `${DOM}${PANELS}${WATERFALL}${APP}`;
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Sluice inspector</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>${MARKUP}<script type="module">${script}</script></body>
</html>`;
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(script)}`,
    `style-src ${hashSource(STYLE)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');
  return { html, policy };
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
