// The contact sheet's Print button. Pictures far down the page must be fetched first.

document.querySelector("#print").addEventListener("click", async () => {
  const pictures = [...document.images];
  for (const picture of pictures) picture.loading = "eager";
  await Promise.allSettled(pictures.map((picture) => picture.decode()));
  print();
});
