-- Runs inside mpv during a viewing session. It sets the surround's grey, lets the observer pause,
-- and ends by printing: quadview REASON SHOWN LATE DROPPED. SHOWN is 1 if any picture was shown.

local level = tonumber(mp.get_opt("quadview-grey"))
local grey = string.format("#%02x%02x%02x", level, level, level)
-- mpv 0.38 renamed this option.
mp.set_property(mp.get_property("background-color") and "background-color" or "background", grey)

for _, key in ipairs({"ESC", "p", "P", "PAUSE", "CLOSE_WIN"}) do
    mp.add_forced_key_binding(key, "pause-" .. key, function() mp.command("quit") end)
end

-- The counters are gone once the video has ended, so the highest values are kept.
local counts = {
    ["vo-delayed-frame-count"] = 0,
    ["frame-drop-count"] = 0,
    ["decoder-frame-drop-count"] = 0,
}
for name in pairs(counts) do
    mp.observe_property(name, "number", function(_, count)
        counts[name] = math.max(counts[name], count or 0)
    end)
end

local shown = 0
mp.observe_property("video-out-params/w", "number", function(_, width)
    if width then shown = 1 end
end)

mp.register_event("end-file", function(event)
    local dropped = counts["frame-drop-count"] + counts["decoder-frame-drop-count"]
    local late = counts["vo-delayed-frame-count"]
    io.stdout:write(string.format("\nquadview %s %d %d %d\n", event.reason, shown, late, dropped))
    io.stdout:flush()
end)
