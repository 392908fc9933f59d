gasledger append examples/first-bill.jsonl
gasledger export log.jsonl
python3 - <<'END'
import hashlib, json

def digest(value, salt=b""):
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(salt + text.encode()).hexdigest()

header, *lines = map(json.loads, open("log.jsonl", "rb"))
previous = "0" * 64
for line in lines:
    if "details" in line:
        assert digest(line.pop("details"), bytes.fromhex(line.pop("salt"))) == line["personal"]
    stated = line.pop("hash")
    previous = digest(line | {"previous": previous})
    assert previous == stated
assert previous == header["hash"]
END
