# No stub here has an id, so a change finds its stub by position.
- request: { method: GET, url: /people/1 }
  response: { body: Ada }
- request: { method: GET, url: /people/2 }
  response: { body: Brian }
- request: { method: GET, url: /people/3 }
  response: { body: Cleo }
- request: { method: GET, url: /people/4 }
  response: { body: "Dmitri, edited" }
  persistent: true
