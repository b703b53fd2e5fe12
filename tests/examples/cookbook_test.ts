import assert from "node:assert/strict";

const read = (path: string) => Deno.readTextFileSync(new URL(`../../${path}`, import.meta.url));

Deno.test("each script in the cookbook is an example, to the letter, and so is tested", () => {
  const examples = [...Deno.readDirSync(new URL("../../examples", import.meta.url))]
    .map(({ name }) => read(`examples/${name}`));
  const scripts = [...read("docs/cookbook.md").matchAll(/```ts\n(.*?)```/gs)].map(([, code]) =>
    code
  );
  assert.ok(scripts.length > 0);
  assert.deepEqual(scripts.filter((script) => !examples.includes(script)), []);
});
