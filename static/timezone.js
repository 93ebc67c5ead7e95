// Tells the server the viewer's time zone. Until it knows, pages show times in UTC and say so.
{
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const year = 365 * 24 * 60 * 60;
  const { path } = document.currentScript.dataset;
  if (zone) {
    // biome-ignore lint/suspicious/noDocumentCookie: cookieStore needs HTTPS.
    document.cookie = `sparsesearch-timezone=${zone}; path=${path}; max-age=${year}; samesite=lax`;
  }
}
