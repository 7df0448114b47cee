// Addresses are relative to this page, so Swagger UI works under any path prefix.
const base = new URL(".", window.location.href).href;

fetch(`${base}openapi.json`)
  .then((response) => response.json())
  .then((spec) =>
    SwaggerUIBundle({
      spec: { ...spec, servers: [{ url: base.replace(/\/$/, "") }] },
      dom_id: "#swagger-ui",
      deepLinking: true,
      displayRequestDuration: true,
      validatorUrl: null,
    }),
  );
