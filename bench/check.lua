-- For wrk: sends one request again and again, and counts the replies that are not the expected one.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  wanted, part, wrong = tonumber(args[1]), args[2], 0
  if args[3] then wrk.method, wrk.body = 'POST', args[3] end
end

function response(status, _, body)
  if status ~= wanted or not string.find(body, part, 1, true) then wrong = wrong + 1 end
end

function done(summary)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout + threads[1]:get('wrong')
  io.write(string.format('RESULT %d %d %d\n', summary.requests, summary.duration, failed))
end
