// Asks before a link or another form's button leaves an edit page whose form holds unsaved values.
"use strict";
window.addEventListener("load", () => {
  const form = document.querySelector("#content-main form[id$='_form'][method=post]");
  if (!form) return;
  const values = () => new URLSearchParams(new FormData(form)).toString();
  // A form that was refused shows what was typed, none of which is stored.
  let stored = form.querySelector(".errornote") ? null : values();
  form.addEventListener("submit", () => {
    stored = values();
  });
  window.addEventListener("beforeunload", (event) => {
    if (values() !== stored) event.preventDefault();
  });
});
