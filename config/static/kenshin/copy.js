// Shows the button beside a secret, which copies it. Without scripts, a tap selects the secret.
for (const button of document.querySelectorAll(".copyable button[hidden]")) {
  const secret = button.parentElement.querySelector("code");
  button.hidden = false;
  button.addEventListener("click", async () => {
    getSelection().selectAllChildren(secret);
    try {
      await navigator.clipboard.writeText(secret.textContent);
    } catch {
      if (!document.execCommand("copy")) return; // The clipboard API needs HTTPS.
    }
    button.textContent = button.dataset.copied;
  });
}
