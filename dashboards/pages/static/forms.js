// Sends forms to the API, and shows its answer. All of that goes in as text, never as markup.
function say(form, lines, isRefused = false) {
  const answer = form.querySelector(".answer");
  answer.classList.toggle("refused", isRefused);
  answer.replaceChildren(...lines.filter(Boolean).map((line) => Object.assign(document.createElement("p"), { textContent: line })));
}

function filledIn(form) {
  const fields = [...form.elements].filter((field) => field.name && field.value && field.tagName !== "BUTTON");
  return fields.filter((field) => field.type !== "file" && (field.type !== "checkbox" || field.checked));
}

function asJson(form, options) {
  const [method, address] = form.dataset.api.split(" "), body = {};
  for (const field of filledIn(form)) {
    const [outer, inner] = field.name.split("."), value = `${field.value} ${field.dataset.unit ?? ""}`.trim();
    body[outer] = inner ? { ...body[outer], [inner]: value } : value;
  }
  return [`${address}?${new URLSearchParams(options)}`, { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) }];
}

function asUpload(form, options) {
  const query = new URLSearchParams(filledIn(form).map((field) => [field.name, field.value])), body = new FormData();
  for (const option of Object.entries(options)) query.set(...option);
  for (const file of form.elements.file.files) body.append("file", file);
  return [`${form.dataset.upload}?${query}`, { method: "POST", body }];
}

const count = (number) => number.toLocaleString("en");
const warningsOf = (reply) => (reply.warnings ?? []).map((text) => `▲ ${text}`);

function uploadLines(reply, isPreview) {
  const amount = reply.inspections
    ? `${count(reply.inspections.length)} inspections`
    : `${count(reply.added)} new readings, ${count(reply.corrected)} corrected and ${count(reply.repeated)} known already`;
  const headline = isPreview ? `Nothing is stored yet. It has ${amount}.` : `Stored${reply.inspections ? "" : ":"} ${amount}.`;
  return [headline, ...reply.notes, ...warningsOf(reply)];
}

// What to ask before a preview is carried out, if anything, and the options that each answer sends.
function questionOn(reply) {
  if (reply.is_large_replacement) {
    const lines = [`Nothing is stored yet. This would replace ${count(reply.corrected)} stored readings. Check its units and its time zone.`];
    return { lines: [...lines, ...reply.notes.slice(0, Math.min(reply.replacements.length, 10)), ...warningsOf(reply)], answers: { "Replace them": {} } };
  }
  if (!reply.earlier?.length) return null;
  const more = reply.earlier.length > 5 ? `And ${count(reply.earlier.length - 5)} more.` : "";
  const lines = ["Nothing is stored yet. These are on record for the same tube and date. Does this correct them, or add to them?"];
  return { lines: [...lines, ...reply.earlier.slice(0, 5).map((each) => each.text), more], answers: { "It corrects them": { replace: true }, "It adds to them": {} } };
}

function askFirst(form, { lines, answers }) {
  const button = (textContent, onclick) => Object.assign(document.createElement("button"), { type: "button", textContent, onclick });
  const choices = Object.entries(answers).map(([label, options]) => button(label, () => whileBusy(form, () => send(form, options))));
  const row = Object.assign(document.createElement("div"), { className: "row question" });
  row.append(...choices, button("Cancel", () => say(form, ["Nothing was stored."])));
  say(form, lines);
  form.querySelector(".answer p").after(row);
}

// The API's reply, or nothing if it refused.
async function request(form, options) {
  if (form.dataset.upload) say(form, ["Reading…"]);
  const reply = await fetch(...(form.dataset.upload ? asUpload : asJson)(form, options));
  const content = reply.status === 204 ? {} : await reply.json();
  return reply.ok ? content : say(form, content.error.details.length ? content.error.details : [content.error.message], true);
}

async function send(form, options) {
  const reply = await request(form, options);
  if (!reply) return;
  say(form, form.dataset.upload ? uploadLines(reply, options.preview) : [form.dataset.done, ...warningsOf(reply)]);
  if (!options.preview) form.reset();
  await refresh();
}

async function sendOrAsk(form) {
  const preview = await request(form, { preview: true });
  if (!preview) return;
  const question = questionOn(preview);
  await (question ? askFirst(form, question) : send(form, {}));
}

async function whileBusy(form, work) {
  if (form.isBusy) return;
  form.isBusy = true;
  try {
    await work();
  } catch {
    say(form, ["The service did not answer. Check whether this was stored before you try again."], true);
  }
  form.isBusy = false;
}

addEventListener("submit", (event) => {
  const form = event.target, buttons = [...form.querySelectorAll("button")];
  if (form.hasAttribute("data-waits")) buttons[0].textContent = "Working…";
  if (!form.dataset.api && !form.dataset.upload) return;
  event.preventDefault();
  if (form.isBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  if (event.submitter?.name === "preview") return whileBusy(form, () => send(form, { preview: true }));
  whileBusy(form, () => (form.dataset.upload || form.hasAttribute("data-asks") ? sendOrAsk(form) : send(form, {})));
});

// A question was about the form as it stood.
addEventListener("input", ({ target }) => target.form?.querySelector(".question") && say(target.form, []));

addEventListener("change", ({ target }) => {
  if (!target.form?.hasAttribute("data-follows")) return;
  // Another metric keeps the span that is in view; another component starts with a blank what-if.
  const address = new URL(target.name === "metric" ? location.href : target.form.action);
  address.searchParams.set(target.name, target.value);
  if (target.name !== "metric") return location.assign(address);
  history.replaceState(null, "", address);
  refresh().catch(() => {});
});
