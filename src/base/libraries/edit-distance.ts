export { default as damerauLevenshtein } from "damerau-levenshtein";
