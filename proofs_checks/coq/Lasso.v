(* Part 1 of Statements.v: the weighted lasso. *)

From mathcomp Require Import all_ssreflect all_algebra ring.
From Core Require Import Statements Vectors.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Subgradient.
Variable F : realFieldType.
Implicit Types t g x z : F.

(* g is a subgradient of t|·| at x. *)
Definition subgradient t g x := `|g| <= t /\ g * x = t * `|x|.

Lemma subgradientP t g x : 0 <= t ->
  (if x == 0 then `|g| <= t else g == t * Num.sg x) <-> subgradient t g x.
Proof.
move=> t0; rewrite /subgradient; have [->|x0] := eqVneq x 0.
  by rewrite normr0 !mulr0; split=> [|[]].
split=> [/eqP ->|[_ E]]; last by apply/eqP/(mulIf x0); rewrite E normrEsg mulrA.
by rewrite normrM normr_sg x0 mulr1 ger0_norm // -mulrA -normrEsg.
Qed.

Lemma subgradient0 g x : subgradient 0 g x <-> g = 0.
Proof.
rewrite /subgradient normr_le0; split=> [[/eqP]|->] //.
by rewrite !mul0r.
Qed.

Lemma subgradient_slack t g x z : subgradient t g x -> 0 <= t * (`|z| - `|x|) - g * (z - x).
Proof. by move=> [gt E]; rewrite !mulrBr E; rearrange (le_norm_mul z gt). Qed.

Lemma slack_subgradient t g x : 0 <= t ->
  (forall z, g * (z - x) <= t * (`|z| - `|x|)) -> subgradient t g x.
Proof.
move=> t0 H; have step z : g * z <= t * `|z|.
  by rearrange (ler_add (H (x + z)) (ler_wpmul2l t0 (ler_norm_add x z))).
have gt : `|g| <= t.
  have := step 1; have := step (-1); rewrite normrN normr1 mulrN1 !mulr1 ler_norml ler_oppl.
  by move=> -> ->.
split=> //; apply/eqP; rewrite eq_le step /=.
by have := H 0; rewrite normr0 => H0; rearrange H0.
Qed.

Lemma strict_slack t g z : `|g| < t -> t * `|z| <= g * z -> z = 0.
Proof.
move=> gt H; apply/eqP; apply: contraTT gt => z0; rewrite -leNgt.
by rewrite -(@ler_pmul2r _ `|z|) ?normr_gt0 //; apply: le_trans H (le_norm_mul z (lexx _)).
Qed.

Lemma below_small_multiples (a q : F) :
  0 <= q -> (forall h, 0 < h -> h <= 1 -> a <= h * q) -> a <= 0.
Proof.
move=> q0 H; rewrite leNgt; apply/negP => a0; have pos : 0 < a + q by apply: ltr_paddr.
have := H (a / (a + q)); rewrite divr_gt0 // ler_pdivr_mulr // mul1r ler_addl => /(_ isT q0).
by rewrite mulrAC ler_pdivl_mulr // ler_pmul2l // ger_addr leNgt a0.
Qed.
End Subgradient.

Section Lasso.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F) (y : 'I_n -> F).
Implicit Types (b c t h : 'I_p -> F) (A E : {set 'I_p}).
Notation V := (V X y).
Notation correlation := (correlation X y).
Notation fitted := (fitted X).

Lemma adjoint b r : dot (fitted b) r = dot b (fun j => dot (column X j) r).
Proof.
rewrite /dot; under eq_bigr do rewrite mulr_suml.
rewrite exchange_big; apply: eq_bigr => j _; rewrite mulr_sumr.
by apply: eq_bigr => i _; rewrite /column; ring.
Qed.

Lemma residual_change b c i : residual X y c i = residual X y b i - fitted (minus c b) i.
Proof. by rewrite /residual /Statements.fitted dot_minus /minus; ring. Qed.

Lemma correlation_change b c j :
  correlation c j = correlation b j - dot (column X j) (fitted (minus c b)).
Proof. by rewrite -dot_minus; apply: eq_dot => i; apply: residual_change. Qed.

Definition slack t b c j := t j * (`|c j| - `|b j|) - correlation b j * (c j - b j).

Lemma V_change t b c :
  V t c - V t b = squares (fitted (minus c b)) + 2%:R * \sum_j slack t b c j.
Proof.
have -> : \sum_j slack t b c j =
    \sum_j t j * `|c j| - \sum_j t j * `|b j| - dot (fitted (minus c b)) (residual X y b).
  by rewrite adjoint [dot (minus _ _) _]/dot -!sumrB; apply: eq_bigr => j _;
     rewrite /slack /minus -/(correlation b j); ring.
rewrite /Statements.V (@eq_squares _ _ (residual X y c)
  (fun i => -1 * fitted (minus c b) i + 1 * residual X y b i)) => [|i].
  by rewrite squares_mix; ring.
by rewrite (residual_change b c); ring.
Qed.

Definition stationary A t b :=
  within A b /\ forall j, j \in A -> subgradient (t j) (correlation b j) (b j).

Lemma stationaryP A t b : nonnegative t -> kkt X y A t b <-> stationary A t b.
Proof. by move=> t0; split=> -[bA H]; split=> // j /H /(subgradientP _ _ (t0 j)). Qed.

Lemma slack_ge0 A t b c : stationary A t b -> within A c -> nonnegative (slack t b c).
Proof.
move=> [bA H] cA j; case: (boolP (j \in A)) => jA; first exact/subgradient_slack/H.
by rewrite /slack bA // cA // !subrr !mulr0 subrr.
Qed.

Lemma V_grows A t b c : stationary A t b -> within A c ->
  squares (fitted (minus c b)) <= V t c - V t b.
Proof.
move=> st cA; rewrite V_change ler_addl mulr_ge0 ?ler0n // sumr_ge0 // => j _.
exact: slack_ge0 st cA j.
Qed.

Lemma stationary_solves A t b : stationary A t b -> solves X y A t b.
Proof.
move=> st; split=> [|c cA]; first by case: st.
by rewrite -subr_ge0; apply: le_trans (squares_ge0 _) (V_grows st cA).
Qed.

(* Move one coefficient a small share h of the way to z. *)
Lemma solves_stationary A t b : nonnegative t -> solves X y A t b -> stationary A t b.
Proof.
move=> t0 [bA best]; split=> // j jA; apply: slack_subgradient => // z.
rewrite -subr_le0 -(pmulr_rle0 _ (ltr0Sn _ 1)).
apply: (@below_small_multiples _ _ ((z - b j) ^+ 2 * squares (column X j))).
  by rewrite mulr_ge0 ?sqr_ge0 ?squares_ge0.
move=> h h0 h1; pose c k := if k == j then (1 - h) * b j + h * z else b k.
have cA : within A c by move=> k kA; rewrite /c; case: eqP kA => [->|_ /bA //]; rewrite jA.
have := best c cA; rewrite -subr_ge0 V_change (bigD1 j) //= big1 => [|k /negbTE kj]; last first.
  by rewrite /slack /c kj !subrr !mulr0 subrr.
rewrite (@eq_squares _ _ _ (fun i => h * (z - b j) * column X j i)) => [|i]; last first.
  rewrite /Statements.fitted /dot (bigD1 j) //= big1 => [|k /negbTE kj]; rewrite /minus /c.
    by rewrite eqxx /column; ring.
  by rewrite kj subrr mulr0.
rewrite /squares dot_scale dotC dot_scale /slack /c eqxx => H.
have convex : `|(1 - h) * b j + h * z| <= (1 - h) * `|b j| + h * `|z|.
  by apply: le_trans (ler_norm_add _ _) _; rewrite !normrM (gtr0_norm h0) ger0_norm ?subr_ge0.
have C := ler_wpmul2l (t0 j) convex.
by rewrite -(ler_pmul2l h0); rearrange (ler_add H (ler_add C C)).
Qed.

Lemma same_fit A t b c : stationary A t b -> solves X y A t c ->
  forall i, fitted (minus c b) i = 0.
Proof.
move=> st [cA best]; apply/squares_le0/(le_trans (V_grows st cA)).
by rewrite subr_le0; apply: best; case: st.
Qed.

Lemma stationary_unique A E t b : stationary A t b -> independent X E ->
  (forall j, j \in A :\: E -> `|correlation b j| < t j) -> only_solution X y A t b.
Proof.
move=> st free strict; split=> [|c sol j]; first exact: stationary_solves.
have [[bA sub] [cA best]] := (st, sol).
apply/subr0_eq/(free (minus c b)) => [k kE|]; last exact: same_fit st sol.
case: (boolP (k \in A)) => kA; last exact: within_minus cA bA k kA.
have /strict lt : k \in A :\: E by rewrite inE kE.
have b0 : b k = 0 by apply: (strict_slack lt); case: (sub k kA) => _ ->.
rewrite /minus b0 subr0; apply: (strict_slack lt).
have total : \sum_j slack t b c j <= 0.
  rewrite -(pmulr_rle0 _ (ltr0Sn _ 1)); have := best b bA; rewrite -subr_le0 V_change.
  by apply: le_trans; rewrite ler_addr squares_ge0.
have := le_trans (term_le_sum k (slack_ge0 st cA)) total.
by rewrite /slack b0 normr0 !subr0 subr_le0.
Qed.

Lemma normal_equations A h : independent X A ->
  exists2 b, within A b & forall j, j \in A -> dot (column X j) (fitted b) = h j.
Proof.
move=> free; pose M j k := dot (column X k) (column X j).
have times j b : dot (M j) b = dot (column X j) (fitted b) by rewrite [RHS]dotC adjoint dotC.
have [|b [bA E]] := @system_solvable _ _ M A h; last by exists b => // j /E; rewrite times.
move=> v vA; rewrite (eq_dot _ (times^~ v)) -adjoint => E; apply: free => //.
by apply: squares_le0; rewrite /squares E.
Qed.

(* With a linear term h, by induction on the penalised variables s. Either the next one can stay at
   0, or its correlation tells its sign, and then its penalty is linear. *)
Lemma stationary_exists (s : seq 'I_p) A t h : nonnegative t -> independent X A ->
  (forall j, j \notin s -> t j = 0) ->
  exists2 b, within A b & forall j, j \in A -> subgradient (t j) (correlation b j - h j) (b j).
Proof.
elim: s A t h => [|j s IH] A t h t0 free ts.
  have [b bA E] := normal_equations (fun j => dot (column X j) y - h j) free.
  exists b => // j jA; rewrite ts //; apply/subgradient0.
  by rewrite /Statements.correlation dot_minus E //; ring.
pose t' k := if k == j then 0 else t k.
have t'0 : nonnegative t' by move=> k; rewrite /t'; case: ifP.
have t's k : k \notin s -> t' k = 0.
  by rewrite /t'; case: ifP => // kj ks; apply: ts; rewrite inE kj.
have [|b0 b0A H0] := IH (A :\ j) t' h t'0 _ t's.
  by move=> v /(within_sub (subD1set A j)); apply: free.
have {}H0 k : k != j -> k \in A -> subgradient (t k) (correlation b0 k - h k) (b0 k).
  by move=> kj kA; have := H0 k; rewrite !inE /t' (negbTE kj); apply.
have b0j : b0 j = 0 by apply: b0A; rewrite !inE eqxx.
have {}b0A := within_sub (subD1set A j) b0A.
pose g := correlation b0 j - h j.
case: (boolP ((j \in A) && (t j < `|g|))) => [/andP[jA large]|small]; last first.
  exists b0 => // k; have [-> jA|/H0 //] := eqVneq k j.
  by split; [move: small; rewrite jA -leNgt | rewrite b0j normr0 !mulr0].
have [b bA H] := IH A t' (fun k => if k == j then h j + t j * Num.sg g else h k) t'0 free t's.
have Hj : correlation b j - h j = t j * Num.sg g.
  by have := H j jA; rewrite /t' eqxx opprD addrA => /subgradient0/subr0_eq.
have {}H k : k != j -> k \in A -> subgradient (t k) (correlation b k - h k) (b k).
  by move=> /negbTE kj /H; rewrite /t' kj.
exists b => // k; have [-> _|/H //] := eqVneq k j.
have monotone : (b j - b0 j) * (correlation b j - correlation b0 j) <= 0.
  have : \sum_k (b k - b0 k) * (correlation b k - correlation b0 k) <= 0.
    rewrite -oppr_ge0 -sumrN; have := squares_ge0 (fitted (minus b b0)).
    rewrite /squares adjoint; congr (_ <= _); apply: eq_bigr => i _.
    by rewrite (correlation_change b0 b) [minus b b0 i]/minus; ring.
  apply: le_trans; rewrite (bigD1 j) //= ler_addl sumr_ge0 // => i ij.
  case: (boolP (i \in A)) => iA; last by rewrite bA // b0A // subrr mul0r.
  by rearrange (ler_add (subgradient_slack (b0 i) (H i ij iA))
                        (subgradient_slack (b i) (H0 i ij iA))).
have g0 : g != 0 by rewrite -normr_gt0; apply: le_lt_trans large.
have sign : 0 <= Num.sg g * b j.
  rewrite -(@pmulr_rge0 _ (`|g| - t j)) ?subr_gt0 // mulrBl !mulrA -Hj (mulrC `|g|) -numEsg.
  by move: monotone; rewrite b0j /g => M; rearrange M.
rewrite Hj; split; first by rewrite normrM normr_sg g0 mulr1 ger0_norm.
by rewrite -mulrA -(ger0_norm sign) normrM normr_sg g0 mul1r.
Qed.

Lemma solution_exists A t : nonnegative t -> independent X A -> exists b, stationary A t b.
Proof.
move=> t0 free; have [j|b bA H] := @stationary_exists (enum 'I_p) A t (fun=> 0) t0 free.
  by rewrite mem_enum.
by exists b; split=> // j /H; rewrite subr0.
Qed.

Theorem kkt_gives_optimality_holds : kkt_gives_optimality X y.
Proof. by move=> A t b t0 /(stationaryP _ _ t0); apply: stationary_solves. Qed.

Theorem optimality_gives_kkt_holds : optimality_gives_kkt X y.
Proof. by move=> A t b t0 /(solves_stationary t0) /(stationaryP _ _ t0). Qed.

Theorem strict_kkt_gives_uniqueness_holds : strict_kkt_gives_uniqueness X y.
Proof. by move=> A E t b t0 /(stationaryP _ _ t0); apply: stationary_unique. Qed.

Theorem independence_gives_one_solution_holds : independence_gives_one_solution X y.
Proof.
move=> A t t0 free; have [b st] := solution_exists t0 free.
by exists b; apply: (stationary_unique st free) => j; rewrite setDv inE.
Qed.

Theorem a_solution_solves_its_oracle_problem_holds : a_solution_solves_its_oracle_problem X y.
Proof. by move=> Q t b [_ best] bQ; split=> // c _; apply/best/within_all. Qed.
End Lasso.
