# Turns the preprocessed public headers into calls of every function: one with good arguments, and
# one for each argument that can be spoiled. test_arguments.c defines the macros and the values.
BEGIN { RS = ";" }

function call(spoiled,    k, list) {
    for (k = 1; k <= count; k++) list = list (k > 1 ? ", " : "") (k == spoiled ? bad[k] : good[k])
    return name "(" list ")"
}

function read_argument(k, text,    words, last, stars, type) {
    stars = gsub(/\*/, " ", text)
    last = split(text, words, " ")
    type = words[1] == "const" ? words[2] : words[1]
    label[k] = words[last]
    bad[k] = stars ? "NULL" : ""
    if (label[k] == "options") good[k] = bad[k] = "NULL"
    else if (label[k] == "formulas") good[k] = "FORMULAS"
    else if (stars == 2 && type == "double") good[k] = "&made.numbers"
    else if (type == "char") good[k] = stars == 2 ? "NAMES" : "text_for(\"" name " " label[k] "\")"
    else if (stars == 2) good[k] = "&made." type
    else if (stars == 1 && type ~ /^(double|size_t|_Bool|bool)$/) good[k] = "(" type " *)(void *)ones()"
    else if (stars == 1) good[k] = "given." type
    else if (type == "double") { good[k] = "1"; bad[k] = "NAN" }
    else if (label[k] ~ /^(n|count|degree|capacity)$/) good[k] = "1"
    else if (label[k] ~ /^(index|variable|row|column)$/) { good[k] = label[k] == "index" && name !~ /_data_/ ? "2" : "0"; bad[k] = "SIZE_MAX" }
    else { good[k] = "0"; if (type ~ /^ecoepi_/) bad[k] = "99" }
    if (label[k] == "options") bad[k] = "(const void *)&NO_SIZE"
    if (label[k] == "options" && words[1] != "const") {
        good[k] = "(&(" type "){.size = sizeof(" type ")})"
        bad[k] = "NULL"
    }
    if (label[k] == "error") bad[k] = ""
}

!/typedef/ && match($0, /ecoepi_[a-z0-9_]+\([^)]*\)$/) {
    split(substr($0, RSTART), parts, /[()]/)
    name = parts[1]
    result = substr($0, 1, RSTART - 1)
    count = parts[2] == "void" ? 0 : split(parts[2], arguments, ",")
    for (k = 1; k <= count; k++) read_argument(k, arguments[k])
    fails = result ~ /ecoepi_status *$/
    if (fails) print "GOOD(\"" name "\", " call(0) ")"
    for (k = 1; k <= count; k++) {
        if (bad[k] == "") continue
        if (fails) print "BAD(\"" name " " label[k] "\", " call(k) ")"
        else print (result ~ /void *$/ ? "HARMLESS" : "EMPTY") "(\"" name " " label[k] "\", " call(k) ")"
    }
}
