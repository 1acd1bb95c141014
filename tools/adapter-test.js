// Drives `pldb --dap` with the client that VS Code's own adapters are tested with. .ci/run runs it.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const { DebugClient } = require("@vscode/debugadapter-testsupport");

const root = path.join(__dirname, "..");
const pldb = process.env.PLDB ?? path.join(root, "target/debug/pldb");
const sample = (name) => path.join(root, "tests/debugger/transcripts", name);
const tour = { program: sample("tour.pli"), stdin: sample("tour.in") };
const thread = { threadId: 1 };

function session(name, body) {
  test(name, async (context) => {
    const client = new DebugClient(pldb, "--dap", "pldb");
    client.defaultTimeout = 60_000;
    client.printed = { stdout: "", stderr: "", console: "" };
    client.on("output", ({ body }) => (client.printed[body.category] += body.output));
    await client.start();
    context.after(() => client.stop());
    await body(client, context);
  });
}

async function launch(client, configuration) {
  await Promise.all([client.waitForEvent("initialized"), client.launch(configuration)]);
}

/** Makes a request, and checks the stop that follows. */
async function stops(client, command, reason, line) {
  const [stack] = await Promise.all([
    client.assertStoppedLocation(reason, { line }),
    client.send(command, thread),
  ]);
  return stack.body.stackFrames;
}

async function exitCode(client, command) {
  const events = ["exited", "terminated"].map((event) => client.waitForEvent(event));
  const [exited] = await Promise.all([...events, client.send(command, thread)]);
  return exited.body.exitCode;
}

const valueOf = async (client, expression, frameId) =>
  (await client.evaluateRequest({ expression, frameId })).body.result;

async function children(client, { variablesReference }, range = {}) {
  const { body } = await client.variablesRequest({ variablesReference, ...range });
  return Object.fromEntries(body.variables.map((variable) => [variable.name, variable]));
}

const scopes = async (client, frame) => (await client.scopesRequest({ frameId: frame.id })).body.scopes;

function sourceFile(context, text) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "pldb"));
  context.after(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(path.join(folder, "p.pli"), text);
  return path.join(folder, "p.pli");
}

session("a program runs to its end, and its output arrives", async (client) => {
  await launch(client, tour);
  assert.equal(await exitCode(client, "configurationDone"), 0);
  assert.match(client.printed.stdout, /total +14\nfactorial +24\nnext +42\n/);
});

session("the client's own check of a breakpoint", async (client) => {
  await client.hitBreakpoint(tour, { path: tour.program, line: 12 });
});

session("conditions, the stack, and stepping both ways", async (client) => {
  await launch(client, tour);
  const breakpoints = [{ line: 19, condition: "x = 2" }, { line: 99 }, { line: 6, condition: "1 +" }];
  const set = await client.setBreakpointsRequest({ source: { path: tour.program }, breakpoints });
  assert.deepEqual(set.body.breakpoints.map((it) => it.verified && it.line), [20, false, false]);
  const frames = await stops(client, "configurationDone", "breakpoint", 20);
  assert.deepEqual(frames.map((it) => [it.name, it.line]), [["SQUARE", 20], ["TOUR", 9]]);
  assert.equal(frames[0].source.path, tour.program);
  assert.equal(await valueOf(client, "x * 10", frames[0].id), "20");
  await assert.rejects(valueOf(client, "x", frames[1].id), /not known here/);
  await stops(client, "stepOut", "step", 9);
  await stops(client, "next", "step", 10);
  await stops(client, "stepBack", "breakpoint", 20);
  await stops(client, "stepBack", "step", 9);
  await stops(client, "stepIn", "breakpoint", 20);
  await client.setBreakpointsRequest({ source: { path: tour.program }, breakpoints: [{ line: 16 }] });
  await stops(client, "continue", "breakpoint", 16);
  await stops(client, "reverseContinue", "entry", 6);
  await stops(client, "continue", "breakpoint", 16);
  assert.equal(await exitCode(client, "continue"), 0);
  assert.match(client.printed.stdout, /^\ntotal +14\nfactorial +24\nnext +42\n$/);
});

session("arrays and structures expand, and variables can be set", async (client) => {
  await launch(client, { program: sample("types.pli") });
  await client.setFunctionBreakpointsRequest({ breakpoints: [{ name: "done" }] });
  const [frame] = await stops(client, "configurationDone", "breakpoint", 23);
  const [locals] = await scopes(client, frame);
  const { PEOPLE, GRID, LONG, PRICE } = await children(client, locals);
  assert.deepEqual([PRICE.value, PRICE.type], ["12.50", "FIXED DECIMAL(7,2)"]);
  const bob = (await children(client, PEOPLE))["(2)"];
  const { NAME, BORN } = await children(client, bob);
  assert.deepEqual([NAME.value, NAME.evaluateName], ["'Bob'", "PEOPLE(2).NAME"]);
  assert.equal((await children(client, BORN)).YEAR.value, "1900");
  assert.equal(LONG.indexedVariables, 500);
  const part = await children(client, LONG, { filter: "indexed", start: 498, count: 100 });
  assert.deepEqual(Object.keys(part), ["(499)", "(500)"]);

  const set = (container, name, value) =>
    client.setVariableRequest({ variablesReference: container.variablesReference, name, value });
  assert.equal((await set((await children(client, GRID))["(1)"], "(3)", "small * 2")).body.value, "-14");
  assert.equal(await valueOf(client, "grid(1,*)", frame.id), "(4, 5, -14)");
  await assert.rejects(set(locals, "PRICE", "'dear'"), /cannot be converted/);
  await set(locals, "PRICE", "99.95");
  await exitCode(client, "continue");
  assert.match(client.printed.stdout, /99\.95/);
});

session("data breakpoints, forwards and backwards", async (client) => {
  await launch(client, { ...tour, stopOnEntry: true });
  const [frame] = await stops(client, "configurationDone", "entry", 6);
  const [{ variablesReference }] = await scopes(client, frame);
  const { dataId } = (await client.dataBreakpointInfoRequest({ variablesReference, name: "TOTAL" })).body;
  await client.setDataBreakpointsRequest({ breakpoints: [{ dataId, condition: "total > 1" }] });
  await stops(client, "continue", "data breakpoint", 8);
  assert.match(client.printed.console, /TOTAL changes from 1 to 5/);
  await stops(client, "reverseContinue", "data breakpoint", 10);
  assert.equal(await valueOf(client, "total"), "1");
});

session("an unhandled condition stops with its frames", async (client) => {
  await launch(client, { program: sample("mend.pli") });
  const [frame] = await stops(client, "configurationDone", "exception", 27);
  assert.match(client.printed.console, /ZERODIVIDE/);
  const [, outer] = await scopes(client, frame);
  assert.equal((await children(client, outer)).DIVISOR.value, "0");
  assert.equal(await exitCode(client, "continue"), 1);
  assert.match(client.printed.stderr, /error: ZERODIVIDE/);
});

session("a running program answers, takes a breakpoint, and pauses", async (client, context) => {
  const text = "p: proc options(main);\n dcl i fixed bin(63) init(0);\n do forever; i = i + 1; end;\nend;\n";
  await launch(client, { program: sourceFile(context, text) });
  await client.configurationDoneRequest();
  assert.equal((await client.threadsRequest()).body.threads.length, 1);
  await client.setFunctionBreakpointsRequest({ breakpoints: [{ name: "p", condition: "i < 0" }] });
  await stops(client, "pause", "pause", 3);
});

session("the compiler's messages reach the editor", async (client, context) => {
  const program = sourceFile(context, "p: proc options(main);\n x = ;\nend;\n");
  await assert.rejects(client.launch({ program }), /has errors/);
  assert.match(client.printed.stderr, /p\.pli:2:6: error/);
});
