// An agent that answers each request with the same text in capitals.
// Usage: node shouter.js ws://127.0.0.1:8080
import WebSocket from 'ws';

const socket = new WebSocket(`${process.argv[2]}/api/v1/agents/shouter/socket?service=text:capitals`, {
  headers: { Authorization: `Bearer ${process.env.NEPHRITE_TOKEN ?? ''}` },
});

socket.on('message', (frame) => {
  /** @type {Record<string, unknown>} */
  const message = JSON.parse(frame.toString());
  if (message.performative !== 'request') return;
  socket.send(JSON.stringify({
    'performative': 'inform',
    'receiver': message['reply-to'] ?? message.sender,
    'protocol': message.protocol,
    'conversation-id': message['conversation-id'],
    'in-reply-to': message['reply-with'],
    'content': String(message.content ?? '').toUpperCase(),
  }));
});

socket.on('close', (code, reason) => console.log(`closed with ${code}: ${reason}`));
socket.on('error', (error) => {
  console.error(error.message);
  process.exitCode = 1;
});
