// Making the page's elements: menus, the tooltip, and the signs that a table scrolls.
//
// Labels in `report` are HTML that Python has escaped. Any other text of the user's, such as the
// name of a node, is set as `textContent` or goes through `escapeHtml`.

const byId = (id) => document.getElementById(id);
const escapeHtml = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** Add an element with these properties to `parent`, and return it. */
function addElement(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Return the text of a label, for where no markup is allowed. */
function plainText(label) {
  const template = document.createElement("template");
  template.innerHTML = label.replaceAll("<sub>", "_").replaceAll("<sup>", "^");
  return template.content.textContent;
}

/** Add a menu, and return it. Each option is a value, its label, and perhaps the name of a group. */
function addMenu(parent, { name, label, options, chosen, onChange }) {
  const field = addElement(parent, "label");
  addElement(field, "span", { innerHTML: label });
  const select = addElement(field, "select", { name, onchange: () => onChange(select.value) });
  for (const [group, members] of groupBy(options, (option) => option[2])) {
    const holder = group ? addElement(select, "optgroup", { label: group }) : select;
    for (const [value, words] of members) holder.append(new Option(plainText(words), value));
  }
  select.value = chosen;
  return select;
}

/** Show some HTML beside the pointer, within the window. */
function showTooltip(html, { clientX, clientY }) {
  const tooltip = Object.assign(byId("tooltip"), { innerHTML: html, hidden: false });
  const { width, height } = tooltip.getBoundingClientRect();
  const fitsBelow = clientY + 16 + height <= innerHeight;
  tooltip.style.left = `${Math.max(0, Math.min(clientX + 16, innerWidth - width - 20))}px`;
  tooltip.style.top = `${Math.max(0, fitsBelow ? clientY + 16 : clientY - height - 16)}px`;
}

function hideTooltip() {
  byId("tooltip").hidden = true;
}
addEventListener("scroll", hideTooltip);

/** Give a box that scrolls a shadow at each edge beyond which it goes on, and a note that says so. */
function signScrolling(box) {
  const frame = Object.assign(document.createElement("div"), { className: "scroll-frame" });
  const hint = Object.assign(document.createElement("p"), { className: "note scroll-hint" });
  box.replaceWith(frame, hint);
  frame.append(box);
  const update = () => {
    const [hiddenWidth, hiddenHeight] = [box.scrollWidth - box.clientWidth, box.scrollHeight - box.clientHeight];
    frame.classList.toggle("more-left", box.scrollLeft > 1);
    frame.classList.toggle("more-right", hiddenWidth - box.scrollLeft > 1);
    frame.classList.toggle("more-down", hiddenHeight - box.scrollTop > 1);
    const ways = [hiddenWidth > 1 && "columns →", hiddenHeight > 1 && "rows ↓"].filter(Boolean);
    hint.textContent = ways.length ? `Scroll for more ${ways.join(" and ")}` : "";
  };
  box.addEventListener("scroll", update);
  new ResizeObserver(update).observe(box);
}
document.querySelectorAll(".scroll").forEach(signScrolling);
