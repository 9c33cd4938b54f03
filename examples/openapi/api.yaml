openapi: 3.0.3
info: { title: Pets, version: '1' }
servers:
  - url: https://pets.example.com/v1
paths:
  /pets:
    get:
      operationId: listPets
      parameters:
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 100 } }
      responses:
        '200':
          description: The pets
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Pet' } }
    post:
      operationId: addPet
      security: [key: []]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Pet' }
      responses:
        '201':
          description: The new pet
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pet' }
        '400':
          description: An invalid pet
          content:
            application/json:
              example: { message: That is no pet }
  /pets/{id}:
    get:
      operationId: getPet
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer } }
      responses:
        '200':
          description: The pet
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pet' }
              examples:
                dog: { value: { id: 1, name: Rex, kind: dog } }
                cat: { value: { id: 2, name: Mia, kind: cat } }
        '404':
          description: No such pet
          content:
            application/json:
              example: { message: No such pet }
components:
  securitySchemes:
    key: { type: apiKey, in: header, name: X-Api-Key }
  schemas:
    Pet:
      type: object
      required: [id, name, kind]
      properties:
        id: { type: integer, format: int32, minimum: 1, readOnly: true }
        name: { type: string, maxLength: 30 }
        kind: { type: string, enum: [cat, dog] }
        born: { type: string, format: date }
