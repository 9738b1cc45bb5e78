# shellcheck shell=bash
# Bash completion. The commands and flags come from the program's own help.
_numsim() {
  local word=${COMP_WORDS[COMP_CWORD]} program=${COMP_WORDS[0]} choices=
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --method) choices="auto dual newton-gabp newton-pcg newton-direct admm chambolle-pock projected-gradient" ;;
    --format) choices="table jsonl csv perfetto" ;;
    --transport) choices="tcp mpi" ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices=$("$program" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')
      elif [[ $word == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -e '--[a-z-]\+')
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _numsim numsim
