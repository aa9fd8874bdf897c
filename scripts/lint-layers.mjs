// An oxlint plugin. A package's folders are layers: each imports only from those listed before it,
// types included, and the files beside the folders come last.
import { dirname, resolve } from 'node:path';

function placeOf(path) {
  const [, name, folder] =
    /packages[\\/]([^\\/]+)[\\/]src[\\/](?:([^\\/]+)[\\/])?/.exec(path) ?? [];
  return { name, folder };
}

const order = {
  meta: { schema: [{ type: 'object' }] },
  create(context) {
    const { name, folder } = placeOf(context.filename);
    const layers = context.options[0][name] ?? [];
    function check(node) {
      const specifier = node.source?.value;
      if (folder === undefined || !specifier?.startsWith('.')) return;
      const target = placeOf(resolve(dirname(context.filename), specifier)).folder;
      const allowed = [...layers.slice(0, Math.max(0, layers.indexOf(folder))), folder];
      if (allowed.includes(target)) return;
      context.report({ node, message: `"${folder}" may import only from ${allowed.join(', ')}.` });
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};

export default { meta: { name: 'layers' }, rules: { order } };
