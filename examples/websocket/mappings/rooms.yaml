name: chat rooms
request:
  method: GET
  urlPathTemplate: /rooms/{room}
response:
  webSocket:
    subprotocols: [chat.v1]
    onOpen:
      - jsonBody: { type: welcome, room: '{{request.path.room}}' }
    onMessage:
      - match: { equalTo: ping }
        send: [{ body: pong }]
      - match: { matchesJsonPath: $.say }
        broadcast:
          - jsonBody: { type: said, text: "{{asJson (jsonPath message.body '$.say')}}" }
      - match: { equalTo: bye }
        close: { code: 4000, reason: See you }
      - echo: true
