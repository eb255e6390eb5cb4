openapi: 3.1.0
info:
  title: patsort
  version: 0.2.0
  summary: An exact, stable sort for JSON, tables, logs, lines, Parquet and Arrow.
  description: |
    Every item comes back byte for byte. Those of a JSON array are joined by `,` alone, and the answer
    ends with one newline.

    **Order.** `false` < `true` < numbers < strings < arrays < objects. Numbers compare by exact decimal
    value and strings by code point. Arrays compare item by item, a prefix first. Objects compare by their
    sorted names, then by their values in that order. Ties keep their input order.

    **Bodies.** `application/json` and `*+json` mean JSON. `application/x-ndjson`, `application/jsonl` and
    `application/ndjson` mean one item a line, or values that each span lines. `text/csv` and
    `text/tab-separated-values` are tables. With no
    Content-Type, a URL-encoded form's, `text/plain` or `application/octet-stream`, the body is JSON, unless
    it is JSON Lines that open with an object, or a table whose header holds every name in `by`. `format`
    overrules all this, and the answer has the request's format. UTF-8, UTF-16 with a byte-order mark and any
    `charset` of the WHATWG Encoding Standard are read, as are gzip, zstd, xz and bzip2.

    **Tables and lines.** Rows and lines come back byte for byte, below the header. A column without a given
    type gets `numeric`, `time` or `text` from most cells of the first 10,000 rows. Lines are text.
    `columns` is a table aligned with spaces. A record of a `log` is a line that has a time, with the lines
    below it that have none.

    **Parquet and Arrow** are known by their Content-Type or their first bytes. Keys are columns, and fields of
    structs by dots, and compare by value. The answer has the request's schema.

    **Options.** Their words may be in any letter case; paths are exact. A boolean may be `1` or `0`. Only `by`, `per` and `as` may repeat. An
    unknown option or value, or a combination that means nothing, is a 400.

    **Fixed limits.** Nesting 128 deep, 18 digits in a key's exponent, 16 keys, 4 GiB in one item, and with
    `locale` 255 combining marks in a row.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
servers:
  - url: /
security:
  - {}
  - apiKey: []

paths:
  /sort:
    post:
      operationId: sort
      tags: [sorting]
      summary: Sort records of any format
      parameters: &sortParameters
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/per"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/nulls"
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/locale"
        - $ref: "#/components/parameters/time_format"
        - $ref: "#/components/parameters/time_zone"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/ranks"
        - $ref: "#/components/parameters/invalid"
        - $ref: "#/components/parameters/strict"
        - $ref: "#/components/parameters/unique"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/output"
        - $ref: "#/components/parameters/row_group_rows"
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/charset"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/line_end"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/header_rows"
        - $ref: "#/components/parameters/footer_rows"
        - $ref: "#/components/parameters/comment"
        - $ref: "#/components/parameters/quoting"
        - $ref: "#/components/parameters/escape"
        - $ref: "#/components/parameters/engine"
        - $ref: "#/components/parameters/minimize"
        - $ref: "#/components/parameters/chunk"
        - &fileName
          name: Content-Disposition
          in: header
          description: |
            The name of the file that the body holds, as `filename` or `filename*` (RFC 6266), of up to 1,024 bytes.
            Unless its format comes from the Content-Type, the body is then read as the command reads a file of that
            name: the extension may give the format, and text of no known format is read as lines.
          schema: { type: string }
          example: attachment; filename="flights.json"
      requestBody: &sortBody
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Items"
            examples:
              numbers:
                value: [3, 1, 2]
              records:
                summary: For by=delay:desc
                value: [{ origin: OAK, delay: 5 }, { origin: SFO, delay: 95 }]
          application/x-ndjson: &lines
            schema:
              $ref: "#/components/schemas/Lines"
          application/jsonl: *lines
          application/ndjson: *lines
          text/csv: &text
            schema:
              $ref: "#/components/schemas/Text"
          text/tab-separated-values: *text
          application/vnd.apache.parquet: &columns
            schema:
              $ref: "#/components/schemas/Columns"
          application/vnd.apache.arrow.stream: *columns
          application/vnd.apache.arrow.file: *columns
      responses: &sortResponses
        "200":
          $ref: "#/components/responses/Sorted"
        "400":
          $ref: "#/components/responses/Malformed"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "405":
          $ref: "#/components/responses/MethodNotAllowed"
        "408":
          $ref: "#/components/responses/UploadTooSlow"
        "413":
          $ref: "#/components/responses/TooLarge"
        "414":
          $ref: "#/components/responses/UrlTooLong"
        "415":
          $ref: "#/components/responses/Unsupported"
        "422":
          $ref: "#/components/responses/Unsortable"
        "431":
          $ref: "#/components/responses/HeadersTooLarge"
        "500":
          $ref: "#/components/responses/Internal"
        "503":
          $ref: "#/components/responses/NoRoom"
        "504":
          $ref: "#/components/responses/DeadlinePassed"
    put:
      operationId: sortUpload
      tags: [uploading]
      summary: The same as POST, for `curl -T`
      parameters: *sortParameters
      requestBody: *sortBody
      responses: *sortResponses

  /sort/batch:
    post:
      operationId: sortBatch
      tags: [sorting]
      summary: Sort each of many arrays
      description: |
        The options apply to each array by itself. One of up to 8 items (`paper`: 5) is sorted by the cached
        tree for its length. With one item a line, each line is an array.
      parameters: &batchParameters
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/per"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/nulls"
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/locale"
        - $ref: "#/components/parameters/time_format"
        - $ref: "#/components/parameters/time_zone"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/ranks"
        - $ref: "#/components/parameters/invalid"
        - $ref: "#/components/parameters/strict"
        - $ref: "#/components/parameters/unique"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/output"
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/charset"
        - $ref: "#/components/parameters/engine"
        - $ref: "#/components/parameters/minimize"
        - $ref: "#/components/parameters/chunk"
        - *fileName
      requestBody:
        $ref: "#/components/requestBodies/Arrays"
      responses: *sortResponses
    put:
      operationId: sortBatchUpload
      tags: [uploading]
      summary: The same as POST, for `curl -T`
      parameters: *batchParameters
      requestBody:
        $ref: "#/components/requestBodies/Arrays"
      responses: *sortResponses

  /merge:
    post:
      operationId: merge
      tags: [sorting]
      summary: Merge sorted arrays into one
      description: |
        On a tie the earlier array wins. Each array must already be in the order that the options describe;
        one that is not gets a 422 with its `array` and `index`. With one item a line, each line of the
        request is an array, and each line of the answer an item.
      parameters: &mergeParameters
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/per"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/nulls"
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/locale"
        - $ref: "#/components/parameters/time_format"
        - $ref: "#/components/parameters/time_zone"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/ranks"
        - $ref: "#/components/parameters/invalid"
        - $ref: "#/components/parameters/strict"
        - $ref: "#/components/parameters/unique"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/output"
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/charset"
        - $ref: "#/components/parameters/engine"
        - $ref: "#/components/parameters/minimize"
        - $ref: "#/components/parameters/fan_in"
        - *fileName
      requestBody:
        $ref: "#/components/requestBodies/Arrays"
      responses: *sortResponses
    put:
      operationId: mergeUpload
      tags: [uploading]
      summary: The same as POST, for `curl -T`
      parameters: *mergeParameters
      requestBody:
        $ref: "#/components/requestBodies/Arrays"
      responses: *sortResponses

  /check:
    post:
      operationId: check
      tags: [examining]
      summary: Tell whether the body is sorted
      description: With `unique`, an item with the key of the one before it is out of place.
      parameters: &checkParameters
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/per"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/nulls"
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/locale"
        - $ref: "#/components/parameters/time_format"
        - $ref: "#/components/parameters/time_zone"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/ranks"
        - $ref: "#/components/parameters/invalid"
        - $ref: "#/components/parameters/strict"
        - $ref: "#/components/parameters/unique"
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/charset"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/line_end"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/header_rows"
        - $ref: "#/components/parameters/footer_rows"
        - $ref: "#/components/parameters/comment"
        - $ref: "#/components/parameters/quoting"
        - $ref: "#/components/parameters/escape"
        - $ref: "#/components/parameters/engine"
        - $ref: "#/components/parameters/minimize"
        - $ref: "#/components/parameters/chunk"
        - *fileName
      requestBody: *sortBody
      responses: &checkResponses
        "200":
          description: What was found.
          headers: &sortHeaders
            Sort-Stats:
              $ref: "#/components/headers/Sort-Stats"
            Sort-Warning:
              $ref: "#/components/headers/Sort-Warning"
            Server-Timing:
              $ref: "#/components/headers/Server-Timing"
            X-Request-Id:
              $ref: "#/components/headers/X-Request-Id"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Check"
        "400":
          $ref: "#/components/responses/Malformed"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "405":
          $ref: "#/components/responses/MethodNotAllowed"
        "408":
          $ref: "#/components/responses/UploadTooSlow"
        "413":
          $ref: "#/components/responses/TooLarge"
        "414":
          $ref: "#/components/responses/UrlTooLong"
        "415":
          $ref: "#/components/responses/Unsupported"
        "422":
          $ref: "#/components/responses/Unsortable"
        "431":
          $ref: "#/components/responses/HeadersTooLarge"
        "500":
          $ref: "#/components/responses/Internal"
        "503":
          $ref: "#/components/responses/NoRoom"
        "504":
          $ref: "#/components/responses/DeadlinePassed"
    put:
      operationId: checkUpload
      tags: [uploading]
      summary: The same as POST, for `curl -T`
      parameters: *checkParameters
      requestBody: *sortBody
      responses: *checkResponses

  /inspect:
    post:
      operationId: inspect
      tags: [examining]
      summary: Tell how the body is read, and what structure its keys have
      description: Equal keys are ranked by position.
      parameters: &inspectParameters
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/per"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/nulls"
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/locale"
        - $ref: "#/components/parameters/time_format"
        - $ref: "#/components/parameters/time_zone"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/ranks"
        - $ref: "#/components/parameters/invalid"
        - $ref: "#/components/parameters/strict"
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/charset"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/line_end"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/header_rows"
        - $ref: "#/components/parameters/footer_rows"
        - $ref: "#/components/parameters/comment"
        - $ref: "#/components/parameters/quoting"
        - $ref: "#/components/parameters/escape"
        - $ref: "#/components/parameters/engine"
        - $ref: "#/components/parameters/minimize"
        - $ref: "#/components/parameters/chunk"
        - *fileName
      requestBody: *sortBody
      responses: &inspectResponses
        "200":
          description: What was found.
          headers: *sortHeaders
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Inspection"
        "400":
          $ref: "#/components/responses/Malformed"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "405":
          $ref: "#/components/responses/MethodNotAllowed"
        "408":
          $ref: "#/components/responses/UploadTooSlow"
        "413":
          $ref: "#/components/responses/TooLarge"
        "414":
          $ref: "#/components/responses/UrlTooLong"
        "415":
          $ref: "#/components/responses/Unsupported"
        "422":
          $ref: "#/components/responses/Unsortable"
        "431":
          $ref: "#/components/responses/HeadersTooLarge"
        "500":
          $ref: "#/components/responses/Internal"
        "503":
          $ref: "#/components/responses/NoRoom"
        "504":
          $ref: "#/components/responses/DeadlinePassed"
    put:
      operationId: inspectUpload
      tags: [uploading]
      summary: The same as POST, for `curl -T`
      parameters: *inspectParameters
      requestBody: *sortBody
      responses: *inspectResponses

  /trees:
    get:
      operationId: listTrees
      tags: [cache]
      summary: List the cached decision trees that requests have used
      responses:
        "200":
          description: One entry for each engine and chunk length used so far.
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: "#/components/schemas/TreeSummary"
        "400":
          $ref: "#/components/responses/Malformed"
        "401":
          $ref: "#/components/responses/Unauthorized"

  /trees/{engine}/{chunk}:
    get:
      operationId: getTree
      tags: [cache]
      summary: Show one cached tree
      parameters:
        - name: engine
          in: path
          required: true
          schema:
            $ref: "#/components/schemas/Engine"
          example: tuned
        - name: chunk
          in: path
          required: true
          schema: { type: integer, minimum: 2, maximum: 8 }
          example: 8
        - name: format
          in: query
          description: JSON, or Graphviz.
          schema: { type: string, enum: [json, dot] }
          example: json
        - name: depth
          in: query
          description: How many levels of questions to show. By default, all.
          schema: { type: integer, minimum: 0 }
          example: 3
      responses:
        "200":
          description: The tree.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Tree"
            text/vnd.graphviz:
              schema: { type: string }
        "400":
          $ref: "#/components/responses/Malformed"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "404":
          $ref: "#/components/responses/NotFound"
        "413":
          $ref: "#/components/responses/TooLarge"
        "503":
          $ref: "#/components/responses/NoRoom"
        "504":
          $ref: "#/components/responses/DeadlinePassed"

  /metrics:
    get:
      operationId: metrics
      tags: [operation]
      summary: Metrics in the Prometheus text format
      security: []
      responses:
        "200":
          description: The series.
          content: &plainText
            text/plain:
              schema: { type: string }

  /healthz:
    get:
      operationId: health
      tags: [operation]
      summary: Whether the service is alive
      security: []
      responses:
        "200":
          description: It is.
          content: *plainText

  /readyz:
    get:
      operationId: readiness
      tags: [operation]
      summary: Whether the service takes new work
      security: []
      responses:
        "200":
          description: It does.
          content: *plainText
        "503":
          $ref: "#/components/responses/NoRoom"

  /openapi.yaml:
    get:
      operationId: spec
      tags: [operation]
      summary: This document
      security: []
      responses:
        "200":
          description: The spec.
          content:
            application/yaml: {}

  /:
    get:
      operationId: page
      tags: [operation]
      summary: A page that sorts a file and shows it as a table
      security: []
      responses:
        "200":
          description: The page. It loads only its own files, from under `/page/`.
          content:
            text/html:
              schema: { type: string }

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: Needed only when the service runs with `--api-key`.

  parameters:
    by:
      name: by
      in: query
      description: |
        The keys, most significant first, each as `PATH[:MODIFIER]…`. Repeat the option, or separate keys
        with commas. By default the key is the item itself, which an empty path also names (`:desc`).

        `a.b.0` steps through objects and arrays. A path that starts with `/` is one JSON Pointer, and runs
        to the end of the value. Of duplicate names in an object, the last counts. In a table a key is a
        column's name or its position from 1; in lines, a field such as `2`, `1-2`, `3-` or `-1`.

        The modifiers `asc`, `desc`, `nullsfirst`, `nullslast`, `text`, `natural`, `nocase`, `numeric` and `time`
        replace those options for one key. A path that no item has is a 422, unless it has the modifier `optional`.
      schema:
        type: array
        maxItems: 16
        items: { type: string }
      example: ["delay:desc:optional", "origin:optional"]
    per:
      name: per
      in: query
      description: |
        Keys that come before those of `by`, spelled in the same way. `offset` and `limit` then count within
        each group of items that tie in them. Null is a group.
      schema:
        type: array
        maxItems: 15
        items: { type: string }
      example: ["origin:optional"]
    order:
      name: order
      in: query
      description: The direction; `asc` by default. Ties keep their input order in both.
      schema: { type: string, title: Order, enum: [asc, desc] }
      example: desc
    nulls:
      name: nulls
      in: query
      description: Where null and missing keys go, in either direction; `last` by default. They tie.
      schema: { type: string, title: Nulls, enum: [last, first] }
      example: first
    as:
      name: as
      in: query
      description: |
        How keys are read: `TYPE` for every key, or `PATH:TYPE` for the key of `by` with that path, as in
        `used:size`. Only `natural` and `nocase` combine. None of them reaches inside an array or object.

        - `text`, the default: by code point.
        - `natural`: runs of ASCII digits compare by value, and against other characters as `0` does.
        - `nocase`: after Unicode full case folding.
        - `numeric`: `-1.5e3`, `$870`, `45%`, `(12.50)`, `inf`; with `decimal`, also `1,200.50`.
        - `time`: an instant, as in `2024-03-05T13:07:09Z`, `Mar 5, 2024 1:07 PM CET` or
          `2024-03-05 14:07 Europe/Paris`. No zone means `time_zone`.
        - `version`: `v1.2`, `2.4.0-rc.10+build`, by SemVer's precedence.
        - `package`: `2.1.0~rc1`, `tool-1.10.tar.gz` or any other text, as GNU `sort -V` orders it.
        - `size`: `512`, `12K`, `1.5 GiB`, `900kB`, by bytes.
        - `duration`: `250ms`, `1h 5m`, `3 days`, `PT1H30M`, `42:10`, or plain seconds.
        - `ip`: `192.0.2.0/24`, `2001:db8::1`. IPv4 is first, then the address, then the shorter prefix.
        - `rank`: a word of `ranks`, such as `high`.

        For all but the first three, spaces around a value are ignored, and a blank string is null.
      schema:
        type: array
        items:
          anyOf:
            - type: string
              title: Reading
              enum: [text, natural, nocase, numeric, time, version, package, size, duration, ip, rank]
            - type: string
              pattern: ":"
      example: [natural, nocase]
    locale:
      name: locale
      in: query
      description: |
        A language tag (`sv`, `swe`, `en-US`, `de_DE.UTF-8`) whose ICU collation orders text. With `natural` it orders digits by value, and with
        `nocase` it ignores case. A language without rules of its own gets Unicode's root order. The
        keywords `co`, `ka`, `kc`, `kf`, `kn`, `ks` and `kv` are read.
      schema: { type: string }
      examples:
        Swedish: { value: sv }
        phonebook: { value: de-u-co-phonebk }
    time_format:
      name: time_format
      in: query
      description: |
        A strptime format, tried before the built-in forms. Some key must be read as `time`. All that it
        reads counts in the order; a format for which that cannot hold is a 400.
      schema: { type: string }
      example: "%d/%m/%Y"
    time_zone:
      name: time_zone
      in: query
      description: The zone of times that have none, as an IANA name or an offset; UTC by default.
      schema: { type: string }
      example: Europe/Berlin
    decimal:
      name: decimal
      in: query
      description: |
        The decimal mark in strings read as `numeric` or `size`. The other mark, a space or an apostrophe may
        then separate groups of digits, of which the last has three.
      schema: { type: string, title: Decimal, enum: [point, comma] }
      example: comma
    ranks:
      name: ranks
      in: query
      description: The words of keys read as `rank`, least first, with commas between. Their case is ignored.
      schema: { type: string }
      example: low,medium,high
    invalid:
      name: invalid
      in: query
      description: What a key that its type cannot read becomes; by default a 422.
      schema: { type: string, title: Invalid, enum: [error, "null"] }
      example: error
    strict:
      name: strict
      in: query
      description: Make any warning a 422.
      schema: { type: boolean }
      example: true
    unique:
      name: unique
      in: query
      description: |
        Keep only the first item, in input order, of each set with equal keys. Keys of an inferred type are equal
        only if they are spelled the same. In a log with no `by`, the whole record must be the same.
      schema: { type: boolean }
      example: true
    offset:
      name: offset
      in: query
      description: How many items of the answer to skip, after `unique`.
      schema: { type: integer, minimum: 0 }
      example: 0
    limit:
      name: limit
      in: query
      description: The most items to return, after `offset`.
      schema: { type: integer, minimum: 0 }
      example: 10
    output:
      name: output
      in: query
      description: The items, by default, or their input positions from 0. A merge counts through all its arrays.
      schema: { type: string, title: Output, enum: [items, indices] }
      example: items
    at:
      name: at
      in: query
      description: |
        The path of the array within a JSON document. The rest of the document comes back untouched. It
        cannot go with one item a line.
      schema: { type: string }
      example: features
    format:
      name: format
      in: query
      description: The body's format, whatever its Content-Type. Only JSON and JSON Lines go to the routes for arrays.
      schema: { type: string, title: Format, enum: [json, jsonl, csv, tsv, columns, lines, log, parquet, arrow] }
      example: json
    charset:
      name: charset
      in: query
      description: The body's charset, whatever its Content-Type says. The response is then UTF-8.
      schema: { type: string }
      example: windows-1252
    delimiter:
      name: delimiter
      in: query
      description: |
        One ASCII character, or `tab`. For a table it is found from the header by default. The fields of
        lines are separated by runs of blanks by default.
      schema: { type: string }
      example: tab
    pattern:
      name: pattern
      in: query
      description: |
        A regular expression whose groups are the fields of a line, by number or name. Without `by` they are
        the keys or, in a log, the first is the time. A line that does not match has null keys.
      schema: { type: string, maxLength: 4096 }
      example: "(.)"
    line_end:
      name: line_end
      in: query
      description: The one byte that ends each of `lines`. By default it is LF, CRLF or CR, as found.
      schema: { type: string, enum: [lf, nul] }
      example: lf
    row_group_rows:
      name: row_group_rows
      in: query
      description: The rows in each row group of a Parquet answer. By default as many as in the body's largest.
      schema: { type: integer, minimum: 1 }
      example: 100000
    label:
      name: label
      in: query
      description: Puts the file's name before each line of a log. A route takes it only if `Content-Disposition` names the body.
      schema: { type: boolean }
      example: true
    header:
      name: header
      in: query
      description: Whether the first row or line stays on top. By default it does in a table, and not in lines.
      schema: { type: boolean }
      example: false
    header_rows:
      name: header_rows
      in: query
      description: |
        How many rows stay on top, counted from the header or, in lines, from the first. By default a table
        keeps its header, and any rules and units just below it.
      schema: { type: integer, minimum: 0 }
      example: 1
    footer_rows:
      name: footer_rows
      in: query
      description: |
        How many rows stay at the bottom, also below a slice. By default a table keeps a closing total and
        rules there, and lines keep none.
      schema: { type: integer, minimum: 0 }
      example: 0
    comment:
      name: comment
      in: query
      description: |
        Lines that start with this are no records. They move with the record below. Those above the first
        record, or below the last, stay there.
      schema: { type: string, minLength: 1 }
      example: //
    quoting:
      name: quoting
      in: query
      description: |
        Whether a table's cells may be quoted, as by default they may. In `tsv` a quoted cell may span lines
        only if this is given as true.
      schema: { type: boolean }
      example: false
    escape:
      name: escape
      in: query
      description: |
        How a quote is written inside a quoted cell. By default it is doubled, unless only backslashes make
        the first rows readable.
      schema: { type: string, enum: [double, backslash] }
      example: backslash
    engine:
      name: engine
      in: query
      description: "`tuned`, the default, or `paper`, the slower reference. The answer is the same."
      schema:
        $ref: "#/components/schemas/Engine"
      example: tuned
    minimize:
      name: minimize
      in: query
      description: What the `tuned` engine saves. The answer is the same; `comparisons` takes longer.
      schema: { type: string, enum: [time, comparisons], default: time }
      example: comparisons
    chunk:
      name: chunk
      in: query
      description: The length of the chunks that trees sort; at most 5 for `paper`. By default the engine chooses.
      schema: { type: integer, minimum: 2, maximum: 8 }
      example: 4
    fan_in:
      name: fan_in
      in: query
      description: Merge this many arrays at a time (the paper's Algorithm 1), and not in phases. A small count on many interleaved arrays can take quadratic time.
      schema: { type: integer, minimum: 2 }
      example: 8

  requestBodies:
    Arrays:
      required: true
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Items"
          example: [[1, 4], [2, 3, 5]]
        application/x-ndjson: *lines
        application/jsonl: *lines

  schemas:
    Check:
      type: object
      required: [sorted, count]
      properties:
        sorted: { type: boolean }
        count: { type: integer }
        index: { type: integer, description: "The position of the first item out of place, from 0." }
        line: { type: integer, description: "Its line, from 1." }
    Inspection:
      type: object
      required: [format, count, sorted, runs, sources, max_displacement, avoids, separable, complete]
      properties:
        format: { type: string }
        delimiter: { type: string }
        escape: { type: string, description: "`double` or `backslash`, where cells may be quoted." }
        header_line: { type: integer }
        columns:
          type: array
          items:
            type: object
            title: Column
            required: [name, type]
            properties:
              name: { type: string, description: "Without a header, the position." }
              type: { type: string, description: "That of the key, if it is one. Otherwise the inferred one, or Arrow's name for it." }
        top_lines: { type: integer, description: The lines that a sort keeps on top. Only formats of lines have any. }
        bottom_lines: { type: integer, description: Those that it keeps at the bottom. }
        count: { type: integer }
        sorted: { type: boolean }
        runs: { type: integer, description: The count of longest ascending stretches. }
        sources: { type: integer, description: The fewest sorted sequences that interleave to this input. }
        max_displacement: { type: integer, description: The most places that sorting moves an item. }
        avoids:
          type: array
          description: The patterns of length 3 that do not occur.
          items: { type: string, title: Pattern, enum: ["123", "132", "213", "231", "312", "321"] }
        separable: { type: boolean, description: Neither 2413 nor 3142 occurs. }
        complete:
          type: boolean
          description: False if the members from `sorted` on are of only the opening items, for lack of memory.
    Items:
      description: The array; or, with `at`, a document that holds it.
      oneOf:
        - type: array
          items: {}
        - type: object
          title: Document
    Lines:
      description: One JSON value a line. CRLF, blank lines and a missing last newline are fine.
      type: string
      format: binary
    Text:
      description: Rows or lines. Each comes back byte for byte, with its own line end.
      type: string
      format: binary
    Columns:
      description: A Parquet file, or an Arrow stream or file.
      type: string
      format: binary
    Engine:
      type: string
      enum: [tuned, paper]
    TreeSummary:
      type: object
      required: [engine, chunk, height, nodes, patterns, hits, misses, builds]
      properties:
        engine:
          $ref: "#/components/schemas/Engine"
        chunk: { type: integer }
        height: { type: integer, description: The most questions on any path. }
        nodes: { type: integer, description: Questions and leaves. }
        patterns: { type: integer, description: How many patterns the tree was built to sort. }
        hits: { type: integer, description: Chunks that a tree of this kind sorted as it stood. }
        misses: { type: integer, description: Chunks that it did not. }
        builds: { type: integer, description: How many times the tree has been replaced. }
    Tree:
      allOf:
        - $ref: "#/components/schemas/TreeSummary"
        - type: object
          required: [root]
          properties:
            root:
              $ref: "#/components/schemas/TreeNode"
    TreeNode:
      description: A question (`compare`, `le` and `gt`), or a leaf with one of `order`, `miss` and `cut`.
      type: object
      properties:
        compare:
          description: Two positions i < j in the chunk. Follow `le` if item i ≤ item j, and `gt` if not.
          type: array
          items: { type: integer }
        le:
          $ref: "#/components/schemas/TreeNode"
        gt:
          $ref: "#/components/schemas/TreeNode"
        order:
          description: The chunk's positions, least item first.
          type: array
          items: { type: integer }
        miss: { type: boolean, description: No known pattern comes this way. }
        cut: { type: boolean, description: The tree goes on below `depth`. }
    Problem:
      description: An error (RFC 9457).
      type: object
      required: [status, title, code, detail]
      properties:
        status: { type: integer }
        title: { type: string }
        code:
          description: The stable name of the cause. Later releases may add names.
          type: string
          examples:
            - invalid_http
            - invalid_option
            - invalid_json
            - invalid_csv
            - invalid_parquet
            - invalid_arrow
            - invalid_encoding
            - invalid_compression
            - incomplete_body
            - unauthorized
            - not_found
            - method_not_allowed
            - upload_timeout
            - body_too_large
            - too_many_items
            - memory_limit
            - disk_limit
            - url_too_long
            - headers_too_large
            - unsupported_media_type
            - unsupported_charset
            - unsupported_coding
            - not_an_array
            - path_not_found
            - invalid_key
            - ragged_row
            - unsorted_input
            - too_deep
            - strict_warning
            - internal
            - queue_full
            - memory_busy
            - disk_busy
            - shutting_down
            - deadline_exceeded
        detail: { type: string, description: "The cause and the cure, for a person. Its wording may change." }
        summary:
          description: |
            `detail` without the fixes and without advice about HTTP, for a client that words those itself. It is
            absent if it would be the same.
          type: string
        options:
          description: The options that `summary` names, in order, each as it stands there between backticks.
          type: array
          items: { type: string }
        fixes:
          description: |
            Where options cure the problem: each cure, the likeliest first. Send the request again with its
            options, in place of any of the same name.
          type: array
          items: { type: object, additionalProperties: { type: string } }
          examples: [[{ decimal: point }, { decimal: comma }]]
        line: { type: integer, description: From 1. }
        column: { type: integer, description: "From 1, in characters." }
        array: { type: integer, description: "In a batch or merge, which array, from 0." }
        index: { type: integer, description: "Which item of its array, from 0." }

  headers:
    Sort-Stats:
      description: |
        A structured-field dictionary. `comparisons` is every comparison of two keys that the engine made,
        a merge's check of its input included, and each lane of a vector comparison counts. `kernel` names
        the inner loops that ran: `avx512`, `avx2`, `scalar`, `galloping` or `textbook`. `chunk` is the chunk length: for a batch the one most used,
        and for a merge 0. `tree-hits` are chunks that the cached tree sorted as it stood, and `tree-misses`
        the others. `phases` is the most that one merge took or skipped, and `rounds` the total over all merges.
        `spilled` is the bytes written to temporary files. Runs on disk are merged as the answer is sent, so
        that last merge is not counted.
      required: true
      schema: { type: string }
      example: count=4, engine=tuned, comparisons=3, chunk=8, tree-hits=0, tree-misses=0, phases=0, rounds=0, kernel=scalar, spilled=0
    Sort-Warning:
      description: |
        A structured-field list, of the assumptions behind the sort. Each `detail` names the key or input, quotes a
        value, percent-encoded, and gives the cure. Where that is a set of options, `fix` has them as a query string.
        Later releases may add codes.

        - `looks_numeric`, `looks_like_time`, `looks_typed`: keys that are text by convention, or versions that
          read as numbers, would be in another order as numbers, as dates, or as another type.
        - `unread_time`: a line of a log seems to have a time that is not wholly in the log's form.
        - `zone_assumed`: some times of a log have a zone, and others were taken for UTC.
        - `mixed_column`: a cell does not fit its column's inferred type, and follows those that do.
        - `century_assumed`: the dates have years of two digits, whose century or place is in doubt.
        - `decimal_assumed`: the points in a column of numbers may mark thousands.
        - `kept_in_place`: a row of units, a second header or a total was not sorted.
        - `header_looks_like_data`: the first row fits the columns' types, and was kept as the header.
        - `titles_assumed`, `row_names_assumed`: it is not certain which row is the header, or which cells it names.
        - `no_text_key`: `natural`, `nocase` or `locale` was given, and no key is a string.
        - `parallel_arrays`: an array of the same length lies beside the one that `at` sorted.
        - `single_item`: the only line is an array.
        - `not_utf8`: a key in a table or line is not UTF-8.
      schema: { type: string }
      example: no_text_key; detail="No key is a string, so natural, nocase and locale had no effect."
    Server-Timing:
      description: The milliseconds spent in `queue`, `parse`, `sort` and `write` before the answer starts.
      required: true
      schema: { type: string }
      example: queue;dur=0.000, parse;dur=0.004, sort;dur=0.002, write;dur=0.001
    X-Request-Id:
      description: The request's own, if it is up to 128 letters, digits and `-_.:/+=`; otherwise a new one.
      required: true
      schema: { type: string }

  responses:
    Sorted:
      description: The answer, in the form that the request had.
      headers:
        Sort-Stats:
          $ref: "#/components/headers/Sort-Stats"
        Sort-Warning:
          $ref: "#/components/headers/Sort-Warning"
        Server-Timing:
          $ref: "#/components/headers/Server-Timing"
        X-Request-Id:
          $ref: "#/components/headers/X-Request-Id"
        Content-Disposition:
          description: The request's file name, if it gave one, without any extension of compression.
          schema: { type: string }
          example: attachment; filename*=UTF-8''flights.json
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Items"
        application/x-ndjson: *lines
        application/jsonl: *lines
        application/ndjson: *lines
        text/csv: *text
        text/tab-separated-values: *text
        text/plain: *text
        application/vnd.apache.parquet: *columns
        application/vnd.apache.arrow.stream: *columns
        application/vnd.apache.arrow.file: *columns
    Malformed:
      description: |
        The URL or a header (`invalid_http`), an option (`invalid_option`) or the body (`invalid_json`,
        `invalid_csv`, `invalid_parquet`, `invalid_arrow`, `invalid_encoding`, `invalid_compression`,
        `incomplete_body`) is malformed.
      content:
        application/problem+json:
          schema: &problem
            $ref: "#/components/schemas/Problem"
          example:
            status: 400
            title: Bad Request
            code: invalid_json
            detail: "At line 1, column 6: expected a JSON value, but found `]`. Remove the trailing comma."
            line: 1
            column: 6
    Unauthorized:
      description: The service has an API key, and the request lacks it (`unauthorized`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 401
            title: Unauthorized
            code: unauthorized
            detail: "This service needs its API key. Send it as `Authorization: Bearer KEY`."
    NotFound:
      description: There is no such route or tree (`not_found`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 404
            title: Not Found
            code: not_found
            detail: There is no such tree. /trees lists those that sorts have made so far.
    MethodNotAllowed:
      description: The route does not take this method (`method_not_allowed`). `Allow` names those it does.
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 405
            title: Method Not Allowed
            code: method_not_allowed
            detail: "`/sort` does not take the method `GET`. Sorts and merges take POST or PUT, and the other routes GET."
    UploadTooSlow:
      description: The body did not arrive in time (`upload_timeout`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 408
            title: Request Timeout
            code: upload_timeout
            detail: The body did not arrive within 60s (--body-timeout). Send it faster, compressed or in parts.
    TooLarge:
      description: |
        The body (`body_too_large`), its items or arrays (`too_many_items`), or its need for memory
        (`memory_limit`) or temporary files (`disk_limit`) is past a limit. The detail names the setting.
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 413
            title: Payload Too Large
            code: too_many_items
            detail: The body has more than 32000000 items (--max-items). Send it in parts, or raise the limit.
    UrlTooLong:
      description: The URL is past its limit (`url_too_long`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 414
            title: URI Too Long
            code: url_too_long
            detail: The URL is longer than 64 KiB. Send the data as the body.
    HeadersTooLarge:
      description: The headers are past their limit (`headers_too_large`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 431
            title: Request Header Fields Too Large
            code: headers_too_large
            detail: There are over 100 headers, or 256 KiB of them. Send fewer.
    Unsupported:
      description: |
        The type (`unsupported_media_type`), charset (`unsupported_charset`) or content coding
        (`unsupported_coding`) is not one that is read.
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 415
            title: Unsupported Media Type
            code: unsupported_coding
            detail: The Content-Encoding `br` is not read. Send the body plain, or with one of gzip, zstd, xz and bzip2.
    Unsortable:
      description: |
        The body is well-formed, but holds no array where one is needed (`not_an_array`), lacks a path
        (`path_not_found`), has a key that cannot be read (`invalid_key`), has a row with too many cells
        (`ragged_row`), has an unsorted array to merge (`unsorted_input`), is nested too deep (`too_deep`), or draws
        a warning under `strict` (`strict_warning`).
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 422
            title: Unprocessable Entity
            code: invalid_key
            detail: >-
              At index 1, line 1, column 6: the item, `"n/a"`, is not a decimal number. Correct it, or add
              `invalid=null` to sort such keys as null.
            line: 1
            column: 6
            index: 1
    Internal:
      description: The job failed through a fault in the service (`internal`). Other requests go on.
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 500
            title: Internal Server Error
            code: internal
            detail: The job failed through a fault in patsort. Please report it, with the X-Request-Id of this response.
    NoRoom:
      description: There is no room now (`queue_full`, `memory_busy`, `disk_busy`, `shutting_down`). It is safe to try again.
      headers:
        Retry-After:
          description: Seconds to wait.
          required: true
          schema: { type: integer }
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 503
            title: Service Unavailable
            code: queue_full
            detail: The service is busy and its queue is full (--queue). Try again shortly.
    DeadlinePassed:
      description: Queueing and sorting took too long (`deadline_exceeded`), and the work was stopped.
      content:
        application/problem+json:
          schema: *problem
          example:
            status: 504
            title: Gateway Timeout
            code: deadline_exceeded
            detail: The request took more than 30s to queue and sort (--timeout). Send less at a time, or raise the limit.
