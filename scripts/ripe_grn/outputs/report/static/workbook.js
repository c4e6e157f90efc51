// A minimal .xlsx writer. A spreadsheet guesses the types in a CSV file, turning the gene SEPT2
// into a date and =1+1 into a formula; in a workbook, a string stays a string.

const OOXML = "http://schemas.openxmlformats.org";

function cellXml(value) {
  if (typeof value === "number") return `<c><v>${value}</v></c>`;
  const code = (c) => `_x${c.charCodeAt(0).toString(16).padStart(4, "0")}_`;
  const text = value
    .replace(/_(?=x[\da-f]{4}_)|[\x00-\x1f\ufffe\uffff]/gi, code)
    .replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  return `<c t="inlineStr"><is><t xml:space="preserve">${text}</t></is></c>`;
}

// Little-endian 16-bit words; `long` splits a 32-bit value into two.
const words = (...values) => Uint8Array.from(values.flatMap((v) => [v & 255, v >>> 8]));
const long = (value) => [value & 0xffff, value >>> 16];

async function zip(files) {
  const entries = [];
  const directory = [];
  for (const [name, parts] of files) {
    // A gzip stream is a 10-byte header, then just what a zip entry needs: the deflated data,
    // their checksum and their original size.
    const stream = new Blob(parts).stream().pipeThrough(new CompressionStream("gzip"));
    const gzip = await new Response(stream).blob();
    const data = gzip.slice(10, -8);
    const header = new Blob([
      words(20, 0, 8, 0, 33), // version, flags, deflate, and the earliest time and date
      gzip.slice(-8, -4),
      words(...long(data.size)),
      gzip.slice(-4),
      words(name.length, 0),
    ]);
    const offset = long(new Blob(entries).size);
    directory.push("PK\x01\x02", words(20), header, words(0, 0, 0, 0, 0, ...offset), name);
    entries.push("PK\x03\x04", header, name, data);
  }
  const sizes = [directory, entries].flatMap((parts) => long(new Blob(parts).size));
  const end = ["PK\x05\x06", words(0, 0, files.length, files.length, ...sizes, 0)];
  return [...entries, ...directory, ...end];
}

async function workbook(rows) {
  const mime = "application/vnd.openxmlformats-";
  const relations = `${OOXML}/officeDocument/2006/relationships`;
  const main = `xmlns="${OOXML}/spreadsheetml/2006/main"`;
  const link = (type, target) => [
    `<Relationships xmlns="${OOXML}/package/2006/relationships">`,
    `<Relationship Id="rId1" Type="${relations}/${type}" Target="${target}"/></Relationships>`,
  ];
  const part = (name, type) =>
    `<Override PartName="/xl/${name}.xml" ContentType="${mime}officedocument.spreadsheetml.${type}+xml"/>`;
  const types = [
    `<Types xmlns="${OOXML}/package/2006/content-types">`,
    `<Default Extension="rels" ContentType="${mime}package.relationships+xml"/>`,
    part("workbook", "sheet.main"),
    part("worksheets/sheet1", "worksheet"),
    "</Types>",
  ];
  const book = [
    `<workbook ${main} xmlns:r="${relations}">`,
    '<sheets><sheet name="edges" sheetId="1" r:id="rId1"/></sheets></workbook>',
  ];
  const data = rows.map((row) => `<row>${row.map(cellXml).join("")}</row>`).join("");
  const files = [
    ["[Content_Types].xml", types],
    ["_rels/.rels", link("officeDocument", "xl/workbook.xml")],
    ["xl/workbook.xml", book],
    ["xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")],
    ["xl/worksheets/sheet1.xml", [`<worksheet ${main}><sheetData>`, data, "</sheetData></worksheet>"]],
  ];
  return new Blob(await zip(files), { type: `${mime}officedocument.spreadsheetml.sheet` });
}
