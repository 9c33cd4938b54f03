- name: one book
  request:
    urlPath: /graphql
    graphql:
      query: |
        query Book($id: ID!) {
          book(id: $id) { id title }
        }
      variables: { id: '1' }
  response:
    headers: { Content-Type: application/json }
    jsonBody: { data: { book: { id: '1', title: Middlemarch } } }

- name: any other book
  priority: 6
  request:
    urlPath: /graphql
    graphql: { operationName: Book }
  response:
    headers: { Content-Type: application/json }
    jsonBody: { data: { book: null }, errors: [{ message: No such book }] }
