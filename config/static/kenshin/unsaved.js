// Asks before a link or another form's button leaves an edit page whose form holds unsaved values.
"use strict";
window.addEventListener("load", () => {
  document.querySelectorAll("#content-main form[id$='_form'][method=post], form#revision").forEach(guard);
});

function guard(form) {
  const values = () => new URLSearchParams(new FormData(form)).toString();
  // A form that was refused shows what was typed, none of which is stored.
  let stored = form.querySelector(".errornote") ? null : values();
  form.addEventListener("submit", () => {
    stored = values();
  });
  window.addEventListener("beforeunload", (event) => {
    if (values() !== stored) event.preventDefault();
  });
}
