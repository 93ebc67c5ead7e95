// Says that there are too many files before they are sent, rather than after.
const input = document.querySelector("input[type=file]");

input.addEventListener("change", () => {
  const limit = Number(input.dataset.limit);
  const tooMany = input.files.length > limit;
  input.setCustomValidity(tooMany ? `Choose at most ${limit} files at a time.` : "");
  input.reportValidity();
});

input.form.addEventListener("submit", (event) => {
  event.submitter.value = "Uploading…";
});
