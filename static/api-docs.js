const operations = document.getElementById("operations");

// Swagger UI takes its dark theme from a class rather than from the system.
const dark = matchMedia("(prefers-color-scheme: dark)");
const followTheme = () => document.documentElement.classList.toggle("dark-mode", dark.matches);
dark.addEventListener("change", followTheme);
followTheme();

SwaggerUIBundle({
  domNode: operations,
  url: operations.dataset.schema,
  deepLinking: true,
  defaultModelsExpandDepth: -1,
  tryItOutEnabled: true,
  validatorUrl: null,
  requestInterceptor(request) {
    // On a private site the visitor's login stands in for a key.
    if (operations.dataset.csrfToken) request.headers["X-CSRFToken"] = operations.dataset.csrfToken;
    return request;
  },
  showMutatedRequest: false,
});
